from engine.exchange.readers.xml_sites import *
