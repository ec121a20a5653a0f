from engine.exchange.writers.tables import *
