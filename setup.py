"""Compiles each module that has a .pxd beside it. Without a C compiler they stay Python.

KMC_ENGINE_BUILD=compiled makes that an error, and KMC_ENGINE_BUILD=interpreted compiles nothing.
"""

import compileall
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

# Their .pxd files only declare constants and C functions for the others.
DECLARATIONS = {"libm", "cell", "op", "node"}
SHARED = "kmc_engine._cython"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "cdivision": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "auto_pickle": False,
    "show_performance_hints": False,  # they concern set-up code only
}
# Fused multiply-adds would round otherwise than the interpreter does.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off", "-fno-wrapv"]


class AllOrNothing(build_ext):
    """Compiled modules reach into each other, so half of them would be worse than none."""

    def run(self) -> None:
        self.parallel = self.parallel or os.cpu_count()
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            if os.environ.get("KMC_ENGINE_BUILD") == "compiled":
                raise
            for extension in self.extensions:
                Path(self.build_lib, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions = self.distribution.ext_modules = []
            self.warn(f"could not compile, so the engine will be interpreted and slow: {error}")
        if self.inplace:  # as pip does for any other install, so that the command starts quickly
            compileall.compile_dir("kmc_engine", quiet=1)


def extensions() -> list[Extension]:
    modules = [Extension(SHARED, ["build/cython/_cython.c"], extra_compile_args=FLAGS)]
    for pxd in sorted(Path("kmc_engine").rglob("*.pxd")):
        if pxd.stem not in DECLARATIONS:
            name = ".".join(pxd.with_suffix("").parts)
            modules.append(Extension(name, [str(pxd.with_suffix(".py"))], extra_compile_args=FLAGS))
    return modules


def cythonized() -> list[Extension]:
    Path("build/cython").mkdir(parents=True, exist_ok=True)
    return cythonize(
        extensions(),
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count() or 1,
        quiet=True,
    )


if __name__ == "__main__":
    interpreted = os.environ.get("KMC_ENGINE_BUILD") == "interpreted"
    setup(cmdclass={"build_ext": AllOrNothing}, ext_modules=[] if interpreted else cythonized())
