"""What an editable install would hide."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_folder_of_modules_is_a_listed_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {module.parent.relative_to(ROOT) for module in (ROOT / "kmc_engine").rglob("*.py")}
    assert {".".join(folder.parts) for folder in folders} | {"kmc_plugins"} == set(listed)
