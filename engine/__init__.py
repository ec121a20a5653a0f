"""The planner's computations, free of Qt.

Modules say `import scipy` and name its subpackages in full, so that those load on first use. That keeps
half a second out of the launch, and on a worker thread.
"""

__version__ = "1.0.0"
