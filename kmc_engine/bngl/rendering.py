"""Faults as a compiler shows them: the message, the source line, and a caret."""

import os
from functools import lru_cache

from kmc_engine.bngl.source import physical_lines, read_text
from kmc_engine.errors import ModelError

__all__ = ["render_fault"]

_WIDTH = 100


def render_fault(fault: ModelError, text: str | None = None) -> str:
    """The source is `text`, or else the fault's file. Without either, the message stands alone."""
    location = fault.location
    if location is None:
        return str(fault)
    lines = _file_lines(location.file) if text is None else physical_lines(text)
    line = lines[location.line - 1] if 0 < location.line <= len(lines) else ""
    if not line.strip() or "\0" in line:
        return str(fault)
    column = location.column - 1
    start = max(0, column - _WIDTH // 2) if len(line) > _WIDTH else 0
    # Control characters in a file must not reach the terminal.
    shown = "".join(c if c.isprintable() else "?" for c in line[start : start + _WIDTH]).rstrip()
    lead, tail = "..." * (start > 0), "..." * (start + _WIDTH < len(line))
    caret = " " * (len(lead) + column - start) + "^"
    return f"{fault}\n    {lead}{shown}{tail}\n    {caret}"


def _file_lines(file: str) -> list[str]:
    try:
        if not os.path.isfile(file):  # A pipe cannot be read a second time.
            return []
        status = os.stat(file)
        return _cached_lines(os.path.abspath(file), status.st_mtime_ns, status.st_size)
    except (OSError, ModelError):
        return []


@lru_cache(maxsize=1)
def _cached_lines(file: str, modified: int, size: int) -> list[str]:
    return physical_lines(read_text(file))
