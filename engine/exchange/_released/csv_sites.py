from engine.exchange.readers.csv_sites import *
