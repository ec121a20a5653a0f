from engine.exchange.writers.kml import *
