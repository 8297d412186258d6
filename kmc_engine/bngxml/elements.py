"""From XML text to a tree of the elements that BioNetGen writes. Any other is a fault."""

import re
from collections.abc import Iterator
from typing import Literal
from xml.parsers import expat

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.fields import wrong_type
from kmc_engine.model.limits import MAX_FILE_BYTES
from kmc_engine.model.names import shortened, suggestion

__all__ = ["FILTER_LISTS", "Element", "parse_elements"]

# A file of the largest size holds about half as many.
_MOST_ELEMENTS = 1_000_000

FILTER_LISTS: dict[str, tuple[Literal["include", "exclude"], Literal["reactants", "products"]]] = {
    "ListOfIncludeReactants": ("include", "reactants"),
    "ListOfExcludeReactants": ("exclude", "reactants"),
    "ListOfIncludeProducts": ("include", "products"),
    "ListOfExcludeProducts": ("exclude", "products"),
}
_OF_A_PATTERN = "label compartment matchOnce Fixed relation quantity"
_IN_A_PATTERN = "ListOfMolecules ListOfBonds"
# The attributes of each element besides `id`, and its children. No element can hold itself, so
# this also bounds the depth.
_GRAMMAR = {
    "": ("", "sbml"),
    "sbml": ("level version", "model"),
    "model": (
        "name",
        "ListOfParameters ListOfMoleculeTypes ListOfCompartments ListOfSpecies "
        "ListOfReactionRules ListOfObservables ListOfFunctions ListOfEnergyPatterns "
        "ListOfPopulationMaps",
    ),
    "ListOfParameters": ("", "Parameter"),
    "Parameter": ("type value expr", ""),
    "ListOfMoleculeTypes": ("", "MoleculeType"),
    "MoleculeType": ("population", "ListOfComponentTypes"),
    "ListOfComponentTypes": ("", "ComponentType"),
    "ComponentType": ("", "ListOfAllowedStates"),
    "ListOfAllowedStates": ("", "AllowedState"),
    "AllowedState": ("", ""),
    "ListOfCompartments": ("", "compartment"),
    "compartment": ("spatialDimensions size outside", ""),
    "ListOfSpecies": ("", "Species"),
    "Species": (f"concentration name {_OF_A_PATTERN}", _IN_A_PATTERN),
    "Pattern": (_OF_A_PATTERN, _IN_A_PATTERN),
    "ListOfMolecules": ("", "Molecule"),
    "Molecule": ("name label compartment", "ListOfComponents"),
    "ListOfComponents": ("", "Component"),
    "Component": ("name state label numberOfBonds", ""),
    "ListOfBonds": ("", "Bond"),
    "Bond": ("site1 site2", ""),
    "ListOfReactionRules": ("", "ReactionRule"),
    "ReactionRule": (
        "name symmetry_factor priority",
        "ListOfReactantPatterns ListOfProductPatterns RateLaw Map ListOfOperations "
        + " ".join(FILTER_LISTS),
    ),
    "ListOfReactantPatterns": ("", "ReactantPattern"),
    "ReactantPattern": (_OF_A_PATTERN, _IN_A_PATTERN),
    "ListOfProductPatterns": ("", "ProductPattern"),
    "ProductPattern": (_OF_A_PATTERN, _IN_A_PATTERN),
    **dict.fromkeys(FILTER_LISTS, ("", "Pattern")),
    "RateLaw": (
        "type name name1 name2 totalrate",
        "ListOfRateConstants ListOfArguments ListOfArguments1 ListOfArguments2",
    ),
    "ListOfRateConstants": ("", "RateConstant"),
    "RateConstant": ("value", ""),
    **{f"ListOfArguments{number}": ("", "Argument") for number in ("", "1", "2")},
    "Argument": ("type value", ""),
    "Map": ("", "MapItem"),
    "MapItem": ("sourceID targetID", ""),
    "ListOfOperations": ("", "AddBond DeleteBond StateChange Add Delete ChangeCompartment"),
    "AddBond": ("site1 site2", ""),
    "DeleteBond": ("site1 site2 ensureConnected", ""),
    "StateChange": ("site finalState", ""),
    "Add": ("", ""),
    "Delete": ("DeleteMolecules", ""),
    "ChangeCompartment": ("source destination flipOrientation moveConnected", ""),
    "ListOfObservables": ("", "Observable"),
    "Observable": ("name type", "ListOfPatterns"),
    "ListOfPatterns": ("", "Pattern"),
    "ListOfFunctions": ("", "Function"),
    "Function": ("type file ctrName", "ListOfArguments ListOfReferences Expression"),
    "ListOfReferences": ("", "Reference"),
    "Reference": ("name type", ""),
    "Expression": ("", ""),
    "ListOfEnergyPatterns": ("", "EnergyPattern"),
    "EnergyPattern": ("pattern expression", "Pattern"),
    "ListOfPopulationMaps": ("", "PopulationMap"),
    "PopulationMap": ("", "StructuredSpecies PopulationSpecies RateLaw"),
    "StructuredSpecies": ("", "Species"),
    "PopulationSpecies": ("", "Species"),
}
_ATTRIBUTES = {tag: {"id", *names.split()} for tag, (names, _) in _GRAMMAR.items()}
_CHILDREN = {tag: set(names.split()) for tag, (_, names) in _GRAMMAR.items()}

# BioNetGen leaves `<` and `&&` unescaped in these attributes, and NFsim's reader lets that pass.
_UNESCAPED = re.compile(r' (?:expr|expression|value|relation)="[^"<&]*+[<&][^"\n]*+"')
_BARE_AMPERSAND = re.compile(r"&(?!#?\w++;)")


class Element:
    """`text` is kept only for an `Expression`."""

    __slots__ = ("attributes", "children", "location", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], location: Location) -> None:
        self.tag = tag
        self.attributes = attributes
        self.location = location
        self.children: list[Element] = []
        self.text: list[str] = []

    def fault(self, cause: str) -> ModelError:
        return ModelError(cause, self.location)

    def get(self, attribute: str) -> str | None:
        return self.attributes.get(attribute)

    def require(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.fault(f"<{self.tag}> lacks the attribute {attribute}")
        return self.attributes[attribute]

    def flag(self, attribute: str) -> bool:
        value = self.attributes.get(attribute, "0")
        if value not in ("0", "1", ""):
            raise self.fault(f"{attribute} must be 0 or 1, not {shortened(value)!r}")
        return value == "1"

    def whole(self, attribute: str) -> int:
        value = self.require(attribute)
        if not (value.isascii() and value.isdigit() and len(value) <= 18):
            raise self.fault(f"{attribute} must be a whole number, not {shortened(value)!r}")
        return int(value)

    def only(self, tag: str) -> "Element":
        """The one child of this name."""
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise self.fault(f"<{self.tag}> must hold one <{tag}>, not {len(found)}")
        return found[0]

    def holds(self, tag: str) -> bool:
        return any(child.tag == tag for child in self.children)

    def listed(self, tag: str) -> "Iterator[Element]":
        """What the children of this name hold."""
        return (item for child in self.children if child.tag == tag for item in child.children)


def parse_elements(text: str, file: str) -> Element:
    """The element `model`. A document type is refused, so no entity can be declared."""
    if not isinstance(text, str):
        raise wrong_type("XML text", "be a string", text)
    if len(text) > MAX_FILE_BYTES:
        cause = f"a model file may hold at most {MAX_FILE_BYTES // 2**20} MB"
        raise ModelError(cause, Location(file, 1))
    builder = _Builder(file)
    try:
        builder.parser.Parse(_UNESCAPED.sub(_escaped, text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise ModelError(cause, Location(file, error.lineno, error.offset + 1)) from None
    return builder.open[0].only("sbml").only("model")


def _escaped(attribute: re.Match[str]) -> str:
    return _BARE_AMPERSAND.sub("&amp;", attribute[0]).replace("<", "&lt;")


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.open = [Element("", {}, Location(file, 1))]
        self.count = 0
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_document_type
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda tag: self.open.pop()
        parser.CharacterDataHandler = self._text

    def _here(self) -> Location:
        parser = self.parser
        return Location(self.file, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def _refuse_document_type(self, *declaration: object) -> None:
        raise ModelError("a model may have no DOCTYPE, and so no entities", self._here())

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, element = self.open[-1], Element(tag, attributes, self._here())
        if tag not in _CHILDREN[parent.tag]:
            raise element.fault(_misplaced(shortened(tag), parent.tag))
        if not attributes.keys() <= _ATTRIBUTES[tag]:
            for name in attributes:
                if name not in _ATTRIBUTES[tag] and not name.startswith("xmlns"):
                    hint = suggestion(name, _ATTRIBUTES[tag])
                    cause = f"the attribute {shortened(name)} of <{tag}> is not supported{hint}"
                    raise element.fault(cause)
        self.count += 1
        if self.count > _MOST_ELEMENTS:
            raise element.fault(f"a model may have at most {_MOST_ELEMENTS:,} elements")
        parent.children.append(element)
        self.open.append(element)

    def _text(self, text: str) -> None:
        element = self.open[-1]
        if element.tag == "Expression":
            element.text.append(text)
        elif not text.isspace():
            raise element.fault(f"<{element.tag}> cannot hold the text {shortened(text.strip())!r}")


def _misplaced(tag: str, parent: str) -> str:
    if not parent:
        return f"this is not BioNetGen's XML, which starts with <sbml>, not <{tag}>"
    if parent == "model" and tag.startswith("listOf"):
        return "this is SBML, which is not supported; BioNetGen's writeXML() writes what is needed"
    return f"<{tag}> is not supported in <{parent}>{suggestion(tag, _CHILDREN[parent])}"
