from engine.exchange.readers.geojson_sites import *
