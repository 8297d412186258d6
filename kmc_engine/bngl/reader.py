"""From text to a checked model and its actions."""

import os
from collections.abc import Iterator
from itertools import islice

from attrs import frozen

from kmc_engine.bngl.actions import Action, RefusedAction
from kmc_engine.bngl.blocks import Outline
from kmc_engine.bngl.commands import ActionParser
from kmc_engine.bngl.conditions import condition_warnings
from kmc_engine.bngl.declarations import DeclarationParser
from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.patterns import parse_seed_species
from kmc_engine.bngl.scanner import Scanner
from kmc_engine.bngl.source import Line, logical_lines, physical_lines, read_text
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Model, Pattern
from kmc_engine.model.check_patterns import PatternChecker
from kmc_engine.model.draft import Draft
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.validation import model_faults

__all__ = [
    "Document",
    "find_faults",
    "parse_bngl",
    "parse_document",
    "parse_expression",
    "parse_species",
    "read_bngl",
    "read_document",
]


@frozen
class Document:
    """All that a file says. Its actions have been checked, but not run."""

    model: Model
    actions: tuple[Action, ...]
    notices: tuple[Notice, ...]


def read_bngl(path: str | os.PathLike[str]) -> Model:
    """The model in a file, without its actions. Raises ModelError for its first fault."""
    return read_document(path).model


def parse_bngl(text: str, file: str = "<text>") -> Model:
    """The model in `text`. Faults are reported as lying in `file`."""
    return parse_document(text, file).model


def read_document(path: str | os.PathLike[str]) -> Document:
    """A fault of the model raises ModelError. A fault of an action becomes a RefusedAction."""
    return parse_document(read_text(path), os.fspath(path))


def parse_document(text: str, file: str = "<text>") -> Document:
    """As `read_document`, for text."""
    reading = _Reading(text, file)
    if reading.faults:
        raise min(reading.faults, key=_place)
    draft = reading.draft
    model = Model(
        parameters=draft.parameters,
        molecule_types=draft.molecule_types,
        seeds=draft.seeds,
        observables=draft.observables,
        functions=draft.functions,
        rules=draft.rules,
        compartments=draft.compartments,
        number_per_quantity_unit=draft.number_per_quantity_unit,
    )
    notices = [*reading.notices, *condition_warnings(model)]
    return Document(model, reading.actions, tuple(sorted(notices, key=_place)))


def find_faults(path: str | os.PathLike[str]) -> list[ModelError]:
    """The faults of a file's model and actions, in the order of their lines."""
    try:
        reading = _Reading(read_text(path), os.fspath(path))
    except ModelError as fault:
        return [fault]
    faults = list(reading.faults)
    if len(faults) <= MAX_FAULTS:  # Otherwise the reader gave up, and names are missing.
        faults += islice(model_faults(reading.draft), MAX_FAULTS + 1)
        faults += (each.error for each in reading.actions if isinstance(each, RefusedAction))
    faults.sort(key=_place)
    if len(faults) > MAX_FAULTS:
        faults[MAX_FAULTS:] = [ModelError(f"only the first {MAX_FAULTS} faults are listed")]
    return faults


def parse_species(text: str, model: Model, location: Location | None = None) -> Pattern:
    """A complete species of the model. `location` is where the text starts in its source."""
    scanner = _scanner(text, location or Location("<species>", 1))
    species, _ = parse_seed_species(scanner)
    scanner.finish("the end of the species")
    checker = PatternChecker(model.molecule_types, compartments=model.compartments)
    for fault in checker.faults(species, "species"):
        raise fault
    return checker.places.tree.placed(species)


def parse_expression(text: str) -> Expression:
    """An expression, whose names are not looked up."""
    return ExpressionParser([]).parse_all(_scanner(text, Location("<expression>", 1)))


class _Reading:
    """A file as far as it can be parsed, with the faults of its syntax."""

    def __init__(self, text: str, file: str) -> None:
        outline = Outline(logical_lines(text, file), file)
        self.notices = outline.notices
        faults = outline.faults
        self.draft = DeclarationParser(outline, faults, self.notices).parse()
        commands = ActionParser(self.draft, faults, self.notices)
        self.actions = commands.parse(outline)
        self.draft = self.draft._replace(number_per_quantity_unit=commands.number_per_quantity_unit)
        self.notices += _model_notices(outline, self.draft)
        self.faults = faults


def _model_notices(outline: Outline, draft: Draft) -> Iterator[Notice]:
    if outline.blocks["energy patterns"]:
        text = "the energy patterns are passed over, since no rule uses them"
        yield Notice("note", text, outline.starts["energy patterns"])
    if not outline.blocks["molecule types"]:
        sources = [seed.species for seed in draft.seeds]
        sources += (product for rule in draft.rules for product in rule.products)
        present = {molecule.name for pattern in sources for molecule in pattern.molecules}
        for each in draft.molecule_types:
            if each.name not in present and each.location:
                text = f"no seed or product holds a molecule {each.name}: is the name misspelt?"
                yield Notice("warning", text, each.location)


def _scanner(text: str, start: Location) -> Scanner:
    indented = " " * (start.column - 1) + " ".join(physical_lines(text))
    return Scanner(Line([indented], start.file, start.line))


def _place(item: ModelError | Notice) -> tuple[int, int]:
    return (item.location.line, item.location.column) if item.location else (0, 0)
