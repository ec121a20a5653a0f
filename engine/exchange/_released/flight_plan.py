from engine.exchange.writers.flight_plan import *
