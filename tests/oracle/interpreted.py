"""Call a function in a process whose engine is not compiled, and so checks every array bound."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import kmc_engine

_SCRIPT = """
import json, runpy, sys, kmc_engine
assert not kmc_engine.Engine.compiled
print(json.dumps(runpy.run_path(sys.argv[1])[sys.argv[2]]()))
"""


def interpreted(function):
    """What a function at the top of a test module returns there, by way of JSON."""
    package, root = Path(kmc_engine.__file__).parent, Path(__file__).parents[2]
    with TemporaryDirectory() as folder:
        for source in package.rglob("*.py"):
            target = Path(folder, package.name, source.relative_to(package))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, target)
        done = subprocess.run(
            [sys.executable, "-c", _SCRIPT, function.__code__.co_filename, function.__name__],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(root)])},
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
