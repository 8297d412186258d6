"""Reaction rules and their rate laws."""

from collections.abc import Collection, Iterator, Sequence

from attrs import evolve

from kmc_engine.bngl.rules import LAWS
from kmc_engine.bngxml.correspondence import as_mapped
from kmc_engine.bngxml.elements import FILTER_LISTS, Element
from kmc_engine.bngxml.expressions import ExpressionReader
from kmc_engine.bngxml.patterns import molecules_of, read_pattern
from kmc_engine.bngxml.values import Definitions
from kmc_engine.model import Arrhenius, Binary, Expression, Filter, Name, Rule, Saturation
from kmc_engine.model.check_rules import size_problem
from kmc_engine.model.limits import MAX_PATTERN_MOLECULES
from kmc_engine.model.names import shortened
from kmc_engine.model.rate_laws import RateLaw

__all__ = ["RuleReader"]

_REVERSE = "_reverse_"
_ARGUMENT_LISTS = ("ListOfArguments", "ListOfArguments1", "ListOfArguments2")


class RuleReader:
    def __init__(self, expressions: ExpressionReader, definitions: Definitions) -> None:
        self._expressions = expressions
        self._definitions = definitions
        self._names: set[str] = set()

    def read(self, element: Element) -> Rule:
        name = "_".join((element.get("name") or element.require("id")).split())
        is_reverse = name.startswith(_REVERSE) and name.removeprefix(_REVERSE) in self._names
        self._names.add(name)
        if element.get("priority") not in (None, "0"):
            raise element.fault("rule priorities (priority) are not supported")
        reactants = list(element.listed("ListOfReactantPatterns"))
        products = list(element.listed("ListOfProductPatterns"))
        law, operations = element.only("RateLaw"), list(element.listed("ListOfOperations"))
        arguments = _Arguments(law, reactants)
        rate = self._rate(law, arguments)
        rule = Rule(
            f"_R{name}" if name[:1].isdigit() else name,
            [read_pattern(each, arguments.labels) for each in reactants],
            [read_pattern(each) for each in products],
            rate.reversed() if is_reverse and isinstance(rate, Arrhenius) else rate,
            delete_molecules=any(each.flag("DeleteMolecules") for each in operations),
            total_rate=law.flag("totalrate"),
            filters=_filters(element, {"reactants": reactants, "products": products}),
            location=element.location,
        )
        if any(each.flag("moveConnected") for each in operations):
            rule = evolve(rule, move_connected=True)
        sizes = [len(pattern.molecules) for pattern in (*rule.reactants, *rule.products)]
        if size_problem(rule) or not 0 < min(sizes) <= max(sizes) <= MAX_PATTERN_MOLECULES:
            return rule  # for the model's checks to refuse
        return as_mapped(rule, element, reactants, products)

    def _rate(self, law: Element, arguments: "_Arguments") -> Expression | RateLaw:
        kind = law.require("type")
        if kind == "Function":
            return self._function(law, "", arguments)
        if kind == "FunctionProduct":
            return Binary("*", *(self._function(law, number, arguments) for number in "12"))
        if kind != "Ele" and kind not in LAWS:
            raise law.fault(f"rate laws of the type {shortened(kind)} are not supported")
        constants = list(law.listed("ListOfRateConstants"))
        wanted = 1 if kind == "Ele" else len(LAWS[kind].labels)
        takes_more = LAWS.get(kind) in (Saturation, Arrhenius)
        if len(constants) < wanted or (len(constants) > wanted and not takes_more):
            raise law.fault(
                f"a rate law {kind} takes {wanted} of <RateConstant>, not {len(constants)}"
            )
        if LAWS.get(kind) is Arrhenius:  # the tags that Ea reads follow it
            tags = [each.require("value") for each in constants[2:]]
            return Arrhenius(self._constant(constants[0]), self._constant(constants[1], tags))
        values = [self._constant(each) for each in constants]
        return values[0] if kind == "Ele" else LAWS[kind].of(values)

    def _constant(self, element: Element, tags: Sequence[str] = ()) -> Expression:
        value = self._expressions.read(element.require("value"), element)
        return self._definitions.in_place(value, tags)

    def _function(self, law: Element, number: str, arguments: "_Arguments") -> Expression:
        name = Name(law.require(f"name{number}"), law.location)
        tags = [arguments.tags[each] for each in law.listed(f"ListOfArguments{number}")]
        return self._definitions.in_place(name, tags)


class _Arguments:
    """`tags` has the tag of each argument of a law, and `labels` that of each element meant."""

    def __init__(self, law: Element, reactants: Sequence[Element]) -> None:
        self.tags: dict[Element, str] = {}
        self.labels: dict[Element, str] = {}
        arguments = [each for name in _ARGUMENT_LISTS for each in law.listed(name)]
        if not arguments:
            return
        carriers = [each for pattern in reactants for each in (pattern, *molecules_of(pattern))]
        by_id = {each.get("id"): each for each in carriers}
        taken = {each.get("label") for each in carriers}
        for argument in arguments:
            if (carrier := by_id.get(name := argument.require("value"))) is None:
                raise argument.fault(f"{shortened(name)} is no reactant, nor a molecule of one")
            if carrier not in self.labels:
                label = carrier.get("label") or _unused(argument.require("id"), taken)
                self.labels[carrier] = label
                taken.add(label)
            self.tags[argument] = self.labels[carrier]


def _unused(name: str, taken: Collection[str | None]) -> str:
    return name if name not in taken else f"{name}_{len(taken)}"


def _filters(rule: Element, sides: dict[str, list[Element]]) -> Iterator[Filter]:
    for element in rule.children:
        if element.tag in FILTER_LISTS:
            kind, side = FILTER_LISTS[element.tag]
            names = [each.get("id") for each in sides[side]]
            if (name := element.require("id")) not in names:
                raise element.fault(f"{shortened(name)} is none of the rule's {side}")
            patterns = [read_pattern(each) for each in element.children]
            yield Filter(kind, side, names.index(name), patterns)
