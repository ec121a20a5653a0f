from engine.exchange.writers.geojson import *
