"""From BNG-XML to a checked model."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Self, TypeVar

from attrs import evolve

from kmc_engine.bngl import Document, Notice
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.reader import checked_document, checked_model, in_order
from kmc_engine.bngl.source import read_text
from kmc_engine.bngxml.elements import Element, parse_elements
from kmc_engine.bngxml.expressions import ExpressionReader
from kmc_engine.bngxml.patterns import read_molecule_type, read_pattern
from kmc_engine.bngxml.rules import RuleReader
from kmc_engine.bngxml.values import Definitions, read_function, read_parameter, with_written_values
from kmc_engine.errors import ModelError
from kmc_engine.model import (
    Binary,
    Compartment,
    EnergyPattern,
    Expression,
    Model,
    Number,
    Observable,
    Parameter,
    Pattern,
    Seed,
    canonical_species,
)
from kmc_engine.model.draft import Draft
from kmc_engine.model.fields import Paths, given_number, wrong_type
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.named_constants import with_constants_in_place
from kmc_engine.model.names import shortened, suggestion
from kmc_engine.model.steps import without_gaps
from kmc_engine.model.validation import model_faults

__all__ = ["Reading", "find_xml_faults", "parse_xml", "read_xml", "read_xml_document"]

_Item = TypeVar("_Item")

# When BioNetGen reads back what a simulation left, it tells larger species apart by their spelling.
_LARGEST_CANONICAL = 20


def read_xml(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> Model:
    """The model in a file that BioNetGen's `writeXML()` wrote. Raises ModelError for a fault.

    It means what its BNGL means; `as_nfsim()` of the result gives NFsim's reading. `parameters`
    replace those of the file. Tables may lie in its folder and below, and in `allow_folders`.
    """
    reading = Reading.of_file(path, parameters, allow_folders)
    return checked_model(reading.draft, reading.faults)


def parse_xml(
    text: str,
    file: str = "<text>",
    *,
    parameters: Mapping[str, float] | None = None,
    allow_folders: Paths = (),
) -> Model:
    """The model in `text`, as `read_xml` gives it. Faults are reported as lying in `file`.

    A table that the text names is looked for in the first of `allow_folders`.
    """
    reading = Reading(text, file, parameters, Folders(None, allow_folders))
    return checked_model(reading.draft, reading.faults)


def read_xml_document(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> Document:
    """As `read_xml`, with the notices. The format has no actions."""
    return Reading.of_file(path, parameters, allow_folders).document()


def find_xml_faults(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    allow_folders: Paths = (),
) -> list[ModelError]:
    """The faults of a file's model, in the order of their lines."""
    try:
        reading = Reading.of_file(path, parameters, allow_folders)
    except ModelError as fault:
        return [fault]
    faults = list(reading.faults)
    if len(faults) <= MAX_FAULTS:  # otherwise the reader gave up, and names are missing
        faults += islice(model_faults(reading.draft), MAX_FAULTS + 1)
    return in_order(faults)


class Reading:
    """A file as far as it can be read. A fault in one declaration does not hide the next."""

    def __init__(
        self, text: str, file: str, parameters: Mapping[str, float] | None, folders: Folders
    ) -> None:
        self.faults: list[ModelError] = []
        self.notices: list[Notice] = []
        self._model = model = parse_elements(text, file)
        self.name = model.get("id")
        self._unreadable: set[str] = set()
        if not model.children:
            raise model.fault("the file holds no model: <model> is empty")
        defined = {each.get("name") or "" for each in model.listed("ListOfObservables")}
        for block in ("ListOfParameters", "ListOfFunctions"):
            defined.update(each.get("id") or "" for each in model.listed(block))
        self._expressions = expressions = ExpressionReader(defined, folders, self.notices)
        written = self._block("ListOfParameters", lambda each: read_parameter(each, expressions))
        functions = self._block("ListOfFunctions", lambda each: read_function(each, expressions))
        self._definitions = Definitions(with_written_values(written), [f for f in functions if f])
        compartments = self._block("ListOfCompartments", self._compartment)
        seeds = _merged(self._block("ListOfSpecies", self._seed), compartments)
        energies = self._block("ListOfEnergyPatterns", self._energy_pattern)
        rules = self._block("ListOfReactionRules", RuleReader(expressions, self._definitions).read)
        types = without_gaps(self._block("ListOfMoleculeTypes", read_molecule_type), rules)
        observables = self._block("ListOfObservables", _observable)
        draft = Draft(
            self._with_given(self._definitions.parameters(), parameters),
            types,
            seeds,
            observables,
            self._definitions.functions(),
            rules,
            frozenset(self._unreadable),
            compartments=compartments,
            energy_patterns=energies,
        )
        self.draft = with_constants_in_place(draft)
        for each in islice(model.listed("ListOfPopulationMaps"), 1):
            note = "the population maps are passed over: they do not change what the model means"
            self.notices.append(Notice("note", note, each.location))

    @classmethod
    def of_file(
        cls, path: str | os.PathLike[str], parameters: Mapping[str, float] | None, allowed: Paths
    ) -> Self:
        text, file = read_text(path), os.fspath(path)
        return cls(text, file, parameters, Folders(file, allowed))

    def document(self) -> Document:
        return checked_document(checked_model(self.draft, self.faults), (), self.notices)

    def _block(self, name: str, read: Callable[[Element], _Item]) -> list[_Item]:
        items = []
        for element in self._model.listed(name):
            if len(self.faults) > MAX_FAULTS:
                break
            try:
                items.append(read(element))
            except ModelError as fault:
                self.faults.append(ModelError(fault.cause, fault.location or element.location))
                self._unreadable.add(
                    element.get("name" if name == "ListOfObservables" else "id") or ""
                )
        return items

    def _compartment(self, element: Element) -> Compartment:
        name, dimension = element.require("id"), element.whole("spatialDimensions")
        size = self._expressions.read(element.require("size"), element)
        return Compartment(name, dimension, size, element.get("outside"), element.location)

    def _seed(self, element: Element) -> Seed:
        written = self._expressions.read(element.require("concentration"), element)
        amount = self._definitions.in_place(written)
        return Seed(read_pattern(element), amount, element.flag("Fixed"), element.location)

    def _energy_pattern(self, element: Element) -> EnergyPattern:
        energy = self._expressions.read(element.require("expression"), element)
        pattern = read_pattern(element.only("Pattern"))
        return EnergyPattern(pattern, self._definitions.in_place(energy), element.location)

    def _with_given(
        self, parameters: list[Parameter], given: Mapping[str, float] | None
    ) -> list[Parameter]:
        if given is None:
            return parameters
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise wrong_type("parameters", "map names to numbers", given)
        known = {each.name for each in parameters}
        for name in given:
            if name not in known and not self.faults:
                raise ModelError(f"the model has no parameter {name}{suggestion(name, known)}")
        return [
            evolve(each, value=given_number(each.name, given[each.name]))
            if each.name in given
            else each
            for each in parameters
        ]


def _observable(element: Element) -> Observable:
    name, kind = element.require("name"), element.require("type")
    if kind not in ("Molecules", "Species"):
        raise element.fault(f"{shortened(kind)} observables are not supported")
    patterns = [read_pattern(each) for each in element.listed("ListOfPatterns")]
    if kind == "Molecules":
        return Observable("Molecules", name, patterns, element.location)
    # BioNetGen marks these patterns so, though the kind says it already.
    plain = [evolve(pattern, match_once=False) for pattern in patterns]
    return Observable("Species", name, plain, element.location)


def _merged(seeds: list[Seed], compartments: Sequence[Compartment]) -> list[Seed]:
    """A large species may be listed in two spellings. Its amounts then add up."""
    by_size: defaultdict[int, list[int]] = defaultdict(list)
    for index, seed in enumerate(seeds):
        if len(seed.species.molecules) > _LARGEST_CANONICAL:
            by_size[len(seed.species.molecules)].append(index)
    kept, first = dict(enumerate(seeds)), dict[Pattern, int]()
    for index in (index for alike in by_size.values() if len(alike) > 1 for index in alike):
        try:
            earlier = first.setdefault(canonical_species(seeds[index].species, compartments), index)
        except (ModelError, KeyError):  # the model's checks name the fault
            continue
        one, other = kept[earlier].amount, seeds[index].amount
        if earlier != index and not kept[earlier].clamped and not seeds[index].clamped:
            kept[earlier] = evolve(kept[earlier], amount=_sum(one, other))
            del kept[index]
    return list(kept.values())


def _sum(one: Expression, other: Expression) -> Expression:
    if isinstance(one, Number) and isinstance(other, Number):
        return Number(one.value + other.value)
    return Binary("+", one, other)
