from engine.exchange.writers.scene import *
