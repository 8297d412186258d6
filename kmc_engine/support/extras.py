"""Optional packages, imported when first used."""

from importlib import import_module
from types import ModuleType

from kmc_engine.errors import KMCError

__all__ = ["require"]

# By name, since kmc-engine itself may have come from a wheel or a URL that pip no longer knows.
_PACKAGES = {
    "theory": "scipy",
    "graph": "networkx",
    "plot": "matplotlib networkx",
    "data": "h5netcdf h5py pandas xarray",
    "dask": "distributed",
}


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise a `KMCError` that says how to install the `extra` that has it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise KMCError(
            f"this needs {package}, which could not be imported ({error}); "
            f"install it with: pip install {_PACKAGES[extra]} "
            f'(in a clone of kmc-engine: pip install ".[{extra}]")'
        ) from error
