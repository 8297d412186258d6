"""From text to a checked model and its actions."""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Self

from attrs import fields

from kmc_engine.bngl.actions import Action, RefusedAction, methods_of
from kmc_engine.bngl.blocks import Outline
from kmc_engine.bngl.commands import ActionParser
from kmc_engine.bngl.conditions import condition_warnings
from kmc_engine.bngl.declarations import DeclarationParser
from kmc_engine.bngl.definitions import with_given
from kmc_engine.bngl.energies import symmetry_warnings
from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.includes import whole_outline
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.patterns import parse_seed_species
from kmc_engine.bngl.pitfalls import rule_warnings
from kmc_engine.bngl.scanner import Scanner
from kmc_engine.bngl.slips import compartment_warnings
from kmc_engine.bngl.source import Line, physical_lines, read_text
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Model, Pattern
from kmc_engine.model.check_patterns import PatternChecker
from kmc_engine.model.draft import EMPTY, Draft
from kmc_engine.model.fields import Paths
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.validation import model_faults
from kmc_engine.model.values import has_arrhenius
from kmc_engine.support.frozen import frozen

__all__ = [
    "Document",
    "checked_document",
    "checked_model",
    "extended",
    "find_faults",
    "in_order",
    "parse_bngl",
    "parse_document",
    "parse_expression",
    "parse_species",
    "read_bngl",
    "read_document",
    "read_template",
]


@frozen
class Document:
    """All that a file says. Its actions have been checked, but not run."""

    model: Model
    actions: tuple[Action, ...]
    notices: tuple[Notice, ...]


def read_bngl(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> Model:
    """The model in a file, without its actions. Raises ModelError for its first fault.

    `parameters` replace those of the file, or give a value to names that it leaves undefined. The
    model may read tables and other files in its own folder and below, and in `allow_folders`.
    """
    return _Reading.of_file(path, parameters, allow_folders).model()


def parse_bngl(
    text: str,
    file: str = "<text>",
    *,
    parameters: Mapping[str, float] | None = None,
    allow_folders: Paths = (),
) -> Model:
    """The model in `text`, as `read_bngl` gives it. Faults are reported as lying in `file`.

    A file that the text names is looked for in the first of `allow_folders`.
    """
    return _Reading(text, file, parameters, Folders(None, allow_folders)).model()


def read_document(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> Document:
    """As `read_bngl`, with the actions and notices. A faulty action becomes a RefusedAction."""
    return _Reading.of_file(path, parameters, allow_folders).document()


def read_template(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float],
    fallbacks: Mapping[str, float],
    allow_folders: Paths = (),
) -> Document:
    """As `read_document`, for a scan: the `fallbacks` fill in only what the file leaves open."""
    text, file = read_text(path), os.fspath(path)
    folders = Folders(file, allow_folders)
    return _Reading(text, file, parameters, folders, fallbacks=fallbacks).document()


def parse_document(
    text: str,
    file: str = "<text>",
    *,
    parameters: Mapping[str, float] | None = None,
    allow_folders: Paths = (),
) -> Document:
    """As `parse_bngl`, with the actions and notices."""
    return _Reading(text, file, parameters, Folders(None, allow_folders)).document()


def extended(model: Model, text: str, allow_folders: Paths) -> Model:
    """`Model.extend`."""
    file, files = "<text>", {each.location.file for each in model.parameters if each.location}
    while file in files:  # A parameter may be defined again only in another file.
        file = f"<more {file[1:]}"
    return _Reading(text, file, None, Folders(None, allow_folders), model._draft()).model()


def find_faults(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> list[ModelError]:
    """The faults of a file's model and actions, in the order of their lines."""
    try:
        reading = _Reading.of_file(path, parameters, allow_folders)
    except ModelError as fault:
        return [fault]
    faults = list(reading.faults)
    # Otherwise the reader gave up, or lacks a file, and names are missing.
    if len(faults) <= MAX_FAULTS and not reading.is_incomplete:
        faults += islice(model_faults(reading.draft), MAX_FAULTS + 1)
        faults += (each.error for each in reading.actions if isinstance(each, RefusedAction))
    return in_order(faults)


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

    def __init__(
        self,
        text: str,
        file: str,
        parameters: Mapping[str, float] | None,
        folders: Folders,
        base: Draft = EMPTY,
        fallbacks: Mapping[str, float] | None = None,
    ) -> None:
        outline = whole_outline(text, file, folders)
        self.notices, self.faults = outline.notices, outline.faults
        self.is_incomplete = outline.is_incomplete
        if not outline.starts and not self.faults:
            lack = "the file holds no model" if base is EMPTY else "the text adds nothing"
            cause = f"{lack}: it has no block such as 'begin parameters'"
            self.faults.append(ModelError(cause, Location(file, 1)))
        declarations = DeclarationParser(outline, folders, base)
        given = {} if parameters is None else parameters
        draft, mentioned = declarations.parse(), declarations.expressions.mentioned
        draft = with_given(draft, given, fallbacks or {}, mentioned, outline)
        definitions = [each for each in declarations.definitions if each.name not in given]
        commands = ActionParser(draft, self.faults, self.notices, folders, definitions)
        self.actions = commands.parse(outline)
        self.draft = draft._replace(
            number_per_quantity_unit=commands.number_per_quantity_unit, nfsim=commands.nfsim
        )
        self.notices += _model_notices(outline, self.draft)

    @classmethod
    def of_file(
        cls, path: str | os.PathLike[str], parameters: Mapping[str, float] | None, allowed: Paths
    ) -> Self:
        text, file = read_text(path), os.fspath(path)
        return cls(text, file, parameters, Folders(file, allowed))

    def model(self) -> Model:
        return checked_model(self.draft, self.faults)

    def document(self) -> Document:
        return checked_document(self.model(), self.actions, self.notices)


def checked_model(draft: Draft, faults: Sequence[ModelError]) -> Model:
    """Raises the first of the `faults` that a reader found, or else the first of the model."""
    if faults:
        raise min(faults, key=_place)
    return Model(**{each.name: getattr(draft, each.name) for each in fields(Model) if each.init})


def checked_document(
    model: Model, actions: tuple[Action, ...], found: Sequence[Notice]
) -> Document:
    """With the notices that a reader `found`, and those that the model calls for."""
    notices = [*found, *condition_warnings(model), *compartment_warnings(model)]
    notices += symmetry_warnings(model)
    notices += rule_warnings(model, methods_of(actions))
    return Document(model, actions, tuple(sorted(dict.fromkeys(notices), key=_place)))


def in_order(faults: Sequence[ModelError]) -> list[ModelError]:
    """By their lines, and no more than can be read."""
    listed = sorted(faults, key=_place)
    if len(listed) > MAX_FAULTS:
        listed[MAX_FAULTS:] = [ModelError(f"only the first {MAX_FAULTS} faults are listed")]
    return listed


def _model_notices(outline: Outline, draft: Draft) -> Iterator[Notice]:
    if outline.blocks["energy patterns"] and not has_arrhenius(draft.rules):
        text = "the energy patterns are passed over, since no rule uses them"
        yield Notice("note", text, outline.starts["energy patterns"])
    for block in ("population types", "population maps"):
        if outline.blocks[block]:
            text = f"the {block} are passed over: they do not change what the model means"
            yield Notice("note", text, outline.starts[block])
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


def _place(item: ModelError | Notice) -> tuple[str, int, int]:
    at = item.location
    return (at.file, at.line, at.column) if at else ("", 0, 0)
