"""Checks of one rule, and of one energy pattern."""

from collections.abc import Iterator

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model.check_expressions import ExpressionChecker, Usage
from kmc_engine.model.check_patterns import PatternChecker, tags
from kmc_engine.model.declarations import EnergyPattern, Rule
from kmc_engine.model.limits import MAX_REACTANTS
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.rate_laws import Arrhenius, Hill, MichaelisMenten, Saturation
from kmc_engine.model.transformation import Transformation, transformation
from kmc_engine.model.values import rate_expressions

__all__ = ["energy_faults", "rate_faults", "size_problem", "structure_faults"]

_MAX_PRODUCTS = 200


def structure_faults(rule: Rule, checker: PatternChecker) -> list[ModelError]:
    """The faults of everything but the rate."""
    if problem := size_problem(rule):
        return [ModelError(f"rule {rule.name} {problem}", rule.location)]
    faults = [fault for each in rule.reactants for fault in checker.faults(each, "reactant")]
    faults += (fault for each in rule.products for fault in checker.faults(each, "product"))
    faults += _tag_faults(rule)
    if not faults:
        faults += _edit_faults(rule, checker)
    return [*faults, *_filter_faults(rule, checker)]


def size_problem(rule: Rule) -> str | None:
    if len(rule.reactants) > MAX_REACTANTS:
        return f"has {len(rule.reactants)} reactants; at most {MAX_REACTANTS} are supported"
    if len(rule.products) > _MAX_PRODUCTS:
        return f"has {len(rule.products)} products; at most {_MAX_PRODUCTS} are supported"
    return None if rule.reactants or rule.products else "has neither reactants nor products"


def _tag_faults(rule: Rule) -> Iterator[ModelError]:
    carriers: dict[str, str] = {}
    for is_right, side in enumerate((rule.reactants, rule.products)):
        seen = set()
        for tag, carrier, location in (each for pattern in side for each in tags(pattern)):
            # Several new sites may take the state of one.
            if tag in seen and not (is_right and carriers[tag] == carrier == "site"):
                yield ModelError(f"the tag {tag} stands twice on one side of the rule", location)
            elif carriers.setdefault(tag, carrier) != carrier:
                cause = f"the tag {tag} marks a {carriers[tag]} on the left, but a {carrier} here"
                yield ModelError(cause, location)
            seen.add(tag)


def _edit_faults(rule: Rule, checker: PatternChecker) -> Iterator[ModelError]:
    try:
        edits = transformation(rule)
    except ModelError as mismatch:
        yield mismatch
        return
    yield from checker.places.rule_faults(rule, edits)
    deleted = {edits.molecules[m].name for m in edits.deleted}
    sources = dict(edits.carried)
    for m in edits.created:
        sites = list(edits.molecules[m].sites)
        for s, site in enumerate(sites):
            if (m, s) in sources:
                given, allowed = (_states(edits, at, checker) for at in (sources[m, s], (m, s)))
                if given and allowed:
                    sites[s] = evolve(site, state=allowed[0])
                if allowed and (odd := [state for state in given if state not in allowed]):
                    cause = (
                        f"the tag {site.tag} may carry the state {odd[0]}, which site {site.name}"
                    )
                    yield ModelError(f"{cause} of {edits.molecules[m].name} lacks", site.location)
        molecule = evolve(edits.molecules[m], sites=sites)
        for fault in checker.incompleteness(molecule, f"a molecule that rule {rule.name} creates"):
            hint = f"; to keep a reactant's {molecule.name}, give it the same sites and tag here"
            yield ModelError(fault.cause + hint * (molecule.name in deleted), fault.location)
            break


def _states(edits: Transformation, at: SiteAt, checker: PatternChecker) -> list[str]:
    """Those that a site of a rule allows."""
    molecule = edits.molecules[at[0]]
    site = molecule.sites[at[1]]
    declared = checker.states.get((molecule.name, site.name), ())
    return [state for state in declared if site.state in (None, "?", state)]


def _filter_faults(rule: Rule, checker: PatternChecker) -> Iterator[ModelError]:
    for each in rule.filters:
        keyword = f"{each.kind}_{each.side}"
        available = len(rule.reactants if each.side == "reactants" else rule.products)
        if each.kind not in ("include", "exclude") or each.side not in ("reactants", "products"):
            yield ModelError(f"rule {rule.name} has the unknown filter {keyword}", rule.location)
        elif not each.patterns:
            yield ModelError(f"{keyword} of rule {rule.name} has no pattern", rule.location)
        elif not 0 <= each.position < available:
            yield ModelError(
                f"{keyword} names number {each.position + 1} of the {each.side}, "
                f"but rule {rule.name} has {available}",
                each.patterns[0].location or rule.location,
            )
        for pattern in each.patterns:
            yield from checker.faults(pattern, "filter")


def rate_faults(rule: Rule, checker: ExpressionChecker) -> list[ModelError]:
    carried = [tag for each in rule.reactants for tag, kind, _ in tags(each) if kind != "site"]
    usage = Usage(f"the rate of rule {rule.name}", rule.location, tags=carried)
    for expression in rate_expressions(rule):
        checker.check(expression, usage)
    reactants = len(rule.reactants)
    if usage.highest_reactant > reactants:
        usage.add_fault(f"reactant_{usage.highest_reactant}() counts a reactant that it lacks")
    if isinstance(law := rule.rate, MichaelisMenten | Saturation | Hill):
        if problem := _reactant_problem(law, reactants):
            usage.add_fault(problem)
        if rule.total_rate:
            usage.add_fault(f"{law.keyword} cannot be combined with TotalRate")
        if usage.is_local:
            usage.add_fault(f"{law.keyword} cannot take a local function")
    elif isinstance(law, Arrhenius):
        if rule.total_rate:
            usage.add_fault("Arrhenius cannot be combined with TotalRate")
        if checker.check(law.phi, Usage(usage.owner, rule.location, tags=carried)).is_local:
            usage.add_fault("phi cannot be a local function, though Ea can")
    elif rule.total_rate and usage.is_local:
        usage.add_fault("a local function differs between matches, so it cannot be a TotalRate")
    return usage.faults


def _reactant_problem(law: MichaelisMenten | Saturation | Hill, reactants: int) -> str | None:
    if isinstance(law, MichaelisMenten) and reactants != 2:
        return f"MM needs two reactants, a substrate and an enzyme, not {reactants}"
    if not reactants:
        return f"{law.keyword} needs a reactant"
    if isinstance(law, Saturation) and not 1 <= len(law.constants) <= reactants:
        return "Sat takes a rate constant, then one constant for each of the first reactants"
    return None


def energy_faults(
    line: EnergyPattern, patterns: PatternChecker, expressions: ExpressionChecker
) -> list[ModelError]:
    pattern = line.pattern
    faults = patterns.faults(pattern, "Molecules")
    if pattern.match_once:
        cause = "an energy pattern counts every match, so it cannot take MatchOnce"
        faults.append(ModelError(cause, pattern.location))
    if pattern.compartment:
        cause = (
            f"an energy pattern takes no prefix; place a molecule, as in A()@{pattern.compartment}"
        )
        faults.append(ModelError(cause, pattern.location))
    usage = expressions.check(line.energy, Usage("the energy of a pattern", line.location))
    if usage.highest_reactant:
        usage.add_fault(f"reactant_{usage.highest_reactant}() has a value only in a rule")
    return faults + usage.faults
