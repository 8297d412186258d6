"""Runs the Python code of a page of the documentation, as a reader would."""

import contextlib
import io
import re
import shutil
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).parents[2]

_BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n*```text\n(?P<output>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)


def run_page(name: str, tmp_path: Path) -> dict[str, Any]:
    """Run the `python` blocks of docs/`name` in order, and return the names that they define.

    They run in `tmp_path`, beside a copy of examples/, and as `__main__`, like a script or a
    notebook. A `text` block right after one must be what it prints. A `py` block is not run.
    """
    page = (ROOT / "docs" / name).with_suffix(".md")
    text = page.read_text(encoding="utf-8")
    blocks = list(_BLOCK.finditer(text))
    assert blocks, f"{page} has no python block"
    shutil.copytree(ROOT / "examples", tmp_path / "examples", dirs_exist_ok=True)
    script, main = ModuleType("__main__"), sys.modules["__main__"]
    sys.modules["__main__"] = script
    try:
        with contextlib.chdir(tmp_path):
            for block in blocks:
                # Blank lines in front make a traceback give the line of the page.
                line = text.count("\n", 0, block.start("code"))
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(compile("\n" * line + block["code"], str(page), "exec"), vars(script))
                assert block["output"] in (None, printed.getvalue()), (
                    f"the block at {page}:{line} prints:\n{printed.getvalue()}"
                )
    finally:
        sys.modules["__main__"] = main
    return vars(script)
