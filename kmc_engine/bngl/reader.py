"""From text to a checked model and its actions."""

import os

from kmc_engine.bngl.blocks import Outline
from kmc_engine.bngl.declarations import DeclarationParser
from kmc_engine.bngl.source import logical_lines, read_text
from kmc_engine.model import Model

__all__ = ["parse_bngl", "read_bngl"]


def read_bngl(path: str | os.PathLike[str]) -> Model:
    """The model in a file. Raises ModelError for its first fault."""
    return parse_bngl(read_text(path), os.fspath(path))


def parse_bngl(text: str, file: str = "<text>") -> Model:
    """The model in `text`. Faults are reported as lying in `file`."""
    outline = Outline(logical_lines(text, file), file)
    draft = DeclarationParser(outline, outline.faults, []).parse()
    if outline.faults:
        raise outline.faults[0]
    return Model(
        parameters=draft.parameters,
        molecule_types=draft.molecule_types,
        seeds=draft.seeds,
        observables=draft.observables,
        functions=draft.functions,
        rules=draft.rules,
    )
