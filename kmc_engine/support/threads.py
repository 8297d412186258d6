"""Spare a command the threads of numpy's linear algebra, which no simulation uses."""

import os
from importlib import import_module

_VARIABLES = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"


def import_numpy_on_one_thread() -> None:
    """Unless the user has chosen a number. They are slow to start, and then spin for a while."""
    if not any(name in os.environ for name in _VARIABLES):
        os.environ[_VARIABLES[0]] = "1"
        try:
            import_module("numpy")
        finally:
            del os.environ[_VARIABLES[0]]
