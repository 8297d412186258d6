"""Plan one rule: its reactants, its rate, its edits, and what is left to null events."""

from itertools import combinations
from typing import NamedTuple

from kmc_engine.errors import ModelError
from kmc_engine.model import (
    Arrhenius,
    Binary,
    Call,
    Expression,
    Hill,
    MichaelisMenten,
    Number,
    Observable,
    Saturation,
    Unary,
)
from kmc_engine.plan import op
from kmc_engine.plan.calculations import Calculation, Input, calculation, combined, inputs
from kmc_engine.plan.context import with_partners_matched
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.edits import Edit, ProductCheck, edits, product_check
from kmc_engine.plan.laws import michaelis_menten, saturating
from kmc_engine.plan.neighbourhoods import AcceptancePlan
from kmc_engine.plan.one_complex import distinct_molecules, pairs_in_one_complex
from kmc_engine.plan.rates import GlobalFactors, Resolver, factorised, global_factors
from kmc_engine.plan.reactants import ReactantPlan, ReactantPlanner, Refiners, admitted
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.sources import Apart, Pairs, Peak
from kmc_engine.plan.terms import terms_of
from kmc_engine.plan.transport import TransportPlan, transport_plan

_HELD_COUNT = "its local function also reads a count of the whole mixture"


class RulePlan(NamedTuple):
    """`sharing` lists the pairs of reactants that can lie in one aggregate.

    For a rule of two such reactants, `pairs` is the source that counts how they are spread.
    `peaks` has a source that bounds each count which the rate reads in a complex.
    `destroyed` holds a register of each complex that is deleted whole, and `product_filters` one
    of each complex that must pass a test. `null_reasons` says why an attempt can fail.
    `joinable` pairs the reactants that may react within one complex, and `distinct` those of their
    molecules that must differ.
    If some reactants come from `pools`, that lists for each one those that may supply it.
    The rate is zero unless the parameters meet the `condition`.
    """

    name: str
    reactants: tuple[ReactantPlan, ...]
    sharing: tuple[tuple[int, int], ...]
    pairs: int | None
    symmetry: float
    rate: Calculation
    peaks: tuple[int, ...]
    total_rate: bool
    registers: int
    edits: tuple[Edit, ...]
    destroyed: tuple[int, ...]
    check: ProductCheck | None
    product_filters: tuple[tuple[int, Calculation], ...]
    null_reasons: tuple[str, ...]
    transport: TransportPlan | None = None
    acceptance: AcceptancePlan | None = None
    joinable: tuple[tuple[int, int], ...] = ()
    distinct: tuple[tuple[int, int], ...] = ()
    pools: tuple[tuple[int, ...], ...] = ()
    condition: Expression | None = None
    factors: GlobalFactors | None = None

    def has_bound(self) -> bool:
        """Whether it is attempted at a bound on the rates of its matches."""
        return bool(self.acceptance) or any(read.reactant >= 0 for read in self.rate.inputs)

    def holds_a_count(self) -> bool:
        """Whether its bound is over a range of a global count, and so depends on the past."""
        return _HELD_COUNT in self.null_reasons


class Share(NamedTuple):
    """The `rate` of those matches of a rule that the `refiners` admit, with its names resolved.

    If it is `weighed`, it reads features of a match, which aggregates cannot sum. `unfactored` is
    the reason to give if the rate is no product of one factor for each reactant. It may be one term
    of a `whole` rate, and may hold only for parameters that meet a `condition`.
    """

    rate: Expression
    refiners: Refiners | None = None
    weighed: bool = False
    acceptance: AcceptancePlan | None = None
    null_reasons: tuple[str, ...] = ()
    unfactored: str = "its local function is no sum of products with a factor for each reactant"
    whole: Expression | None = None
    condition: Expression | None = None

    def where_it_holds(self, factor: Expression) -> Expression:
        return Call("if", (self.condition, factor, Number(0))) if self.condition else factor


class RulePlanner:
    def __init__(self, resolved: ResolvedRule, counting: Counting, resolver: Resolver) -> None:
        self._resolved, self._counting, self._resolver = resolved, counting, resolver
        self._positions = range(len(resolved.rule.reactants))
        self._symmetry = resolved.symmetry
        self._in_one_complex: list[tuple[int, int]] = []
        if resolved.reading and not resolved.reading.complex:
            self._in_one_complex = pairs_in_one_complex(resolved, counting.contact_map)

    def sharing(self) -> tuple[tuple[int, int], ...]:
        resolved, contact_map = self._resolved, self._counting.contact_map
        return tuple(
            (i, j)
            for i, j in combinations(self._positions, 2)
            if resolved.places[i] == resolved.places[j]
            and (i, j) not in self._in_one_complex
            and contact_map.can_share(resolved.reactant(i), resolved.reactant(j))
        )

    def resolve(self, expression: Expression) -> Expression:
        return self._resolver.resolve(expression, self._at_tag, self._matches)

    def plans(self, by_terms: bool) -> list[RulePlan]:
        """Of a rule with no `Arrhenius`: one, or one for each term of its rate."""
        self._product_filters()  # stored checkpoints have their counters before those of the rate
        rate = self._rate()
        terms = terms_of(rate) if by_terms else None
        if terms is None:
            return [self.plan(Share(rate))]
        shares = [Share(each, whole=rate, condition=terms.condition) for each in terms.products]
        if terms.condition:  # a term may then be negative, while the sum is not
            shares.append(Share(rate, condition=Unary("!", terms.condition)))
        return [self.plan(share) for share in shares]

    def plan(self, share: Share) -> RulePlan:
        resolved, contact_map = self._resolved, self._counting.contact_map
        sharing, weighed = self.sharing(), share.weighed
        shared = bool(sharing) and len(self._positions) == 2 and not weighed
        is_checked = not (resolved.reading and resolved.reading.open_rings)
        check = product_check(resolved, contact_map) if is_checked else None
        distinct = tuple(distinct_molecules(resolved, self._in_one_complex))
        filters = self._product_filters()
        anchors = [m for _, m in (check.anchors if check else ())] + [m for m, _ in filters]
        anchors += (m for pair in distinct for m in pair)
        transport = transport_plan(resolved, self._counting)
        anchors += transport.molecules() if transport else ()
        reactants, remaining = self._weigh(share, shared, anchors)
        rate = calculation(remaining)
        program = edits(resolved)
        inexact = {
            "two of its three reactants can lie in one aggregate": bool(sharing)
            and len(self._positions) > 2,
            "its reactants can lie in one aggregate, and have very many energies": bool(sharing)
            and weighed,
            "the unconnected parts of a reactant can overlap": any(
                reactant.joint and not reactant.joint.retry for reactant in reactants
            ),
        }
        if resolved.rule.total_rate and any(inexact.values()):
            reason = next(text for text, holds in inexact.items() if holds)
            raise ModelError(f"TotalRate needs the exact number of matches, but {reason}")
        thinned = inexact | {
            "its products may not come apart, or stay together, as written": check is not None,
            "two of its reactants can fall on one molecule": bool(distinct),
            "it includes or excludes products": bool(filters),
            "a bond may cross a membrane": bool(transport and transport.may_cross),
            "a state may be the first or the last": any(e.op == op.SHIFT for e in program),
            "its rate depends on time": any(read.scope == "time" for read in rate.inputs),
            _HELD_COUNT: any(
                self._counting.sources.is_held(reactant.source) for reactant in reactants
            ),
            share.unfactored: any(read.reactant >= 0 for read in rate.inputs),
        }
        return RulePlan(
            name=resolved.rule.name,
            reactants=reactants,
            sharing=sharing,
            pairs=self._pairs(*reactants) if shared else None,
            symmetry=self._symmetry,
            rate=rate,
            peaks=tuple(
                self._counting.sources.add(Peak(reactants[read.reactant].family, read.source))
                for read in rate.inputs
                if read.scope == "complex"
            ),
            total_rate=resolved.rule.total_rate,
            registers=len(resolved.register),
            edits=program,
            destroyed=tuple(
                reactant.handle
                for reactant, nodes in zip(reactants, resolved.edit.reactants, strict=True)
                if nodes in resolved.destroyed
            ),
            check=check,
            product_filters=filters,
            null_reasons=(*(text for text, holds in thinned.items() if holds), *share.null_reasons),
            acceptance=share.acceptance,
            joinable=tuple(self._in_one_complex),
            distinct=distinct,
            transport=transport,
            condition=share.condition,
            factors=global_factors(remaining),
        )

    def _rate(self) -> Expression:
        rate = self._resolved.rule.rate
        if isinstance(rate, MichaelisMenten):
            substrate = Binary("*", Number(self._symmetry), Call("reactant_1"))
            rate = michaelis_menten(rate, substrate, Call("reactant_2"))
        elif isinstance(rate, Saturation | Hill):
            rate = saturating(rate, self._resolved.in_any_state or self._resolved)
        assert isinstance(rate, Expression)
        rate = self._resolved.scaled(rate, self._counting.places)
        return self.resolve(rate)

    def _at_tag(self, observable: Observable, tag: str) -> Expression:
        resolved = self._resolved
        for position, nodes in enumerate(resolved.edit.reactants):
            if resolved.rule.reactants[position].tag == tag:
                return self._counting.in_complex(observable, position, resolved.reactant(position))
            for m in nodes:
                if resolved.edit.molecules[m].tag == tag:
                    return self._counting.at_molecule(
                        observable, position, m, resolved.shape[m].type
                    )
        raise ModelError(f"no reactant or molecule of a reactant carries the tag {tag}")

    def _matches(self, position: int) -> Expression:
        if position not in self._positions:
            raise ModelError(f"there is no reactant for reactant_{position + 1}() to count")
        # A rate law saturates in each place apart, while a function counts the reactant as written.
        is_law = not isinstance(self._resolved.rule.rate, Expression | Arrhenius)
        written = self._resolved.in_any_state or self._resolved
        resolved = written if is_law else written.anywhere
        plan = ReactantPlanner(resolved, position, self._counting, (), ()).plan()
        if plan.joint and not plan.joint.retry:
            raise ModelError(
                f"the rate needs the exact number of matches of reactant {position + 1}, "
                "but its unconnected parts can overlap"
            )
        return Input(scope="global", source=self._counting.with_pools(plan.source))

    def _weigh(
        self, share: Share, shared: bool, anchors: list[int]
    ) -> tuple[tuple[ReactantPlan, ...], Expression]:
        """Give each reactant its own factor of the rate where it can carry it."""
        resolved, rate = self._resolved, share.rate
        if (tagged := _molecules_read(share.whole or rate)) and not share.refiners:
            resolved, shares = with_partners_matched(resolved, tagged, self._counting)
            rate = combined("*", [rate, *shares], 1)
            tagged |= _molecules_read(rate)
        _refuse_ambiguous(resolved, tagged)
        local, constant, rest = factorised(rate)
        if share.whole:  # no local factor is negative, so rules can share it whatever the constant
            constant, rest = [], constant + rest
        reactants = []
        for position in self._positions:
            planner = ReactantPlanner(
                resolved, position, self._counting, tagged, anchors, share.refiners
            )
            own = local.get(position, [])
            # Constants go with a local factor, whose sign they may undo.
            factor = share.where_it_holds(combined("*", constant + own, 1))
            if own and planner.can_weigh(factor, shared):
                reactants.append(planner.plan(factor, shared))
                constant = []
            else:
                reactants.append(planner.plan())
                rest += own
            if reactants[-1].level == "molecule":
                self._counting.sources.pooled.add(reactants[-1].source)
        return tuple(reactants), share.where_it_holds(combined("*", constant + rest, 1))

    def _pairs(self, first: ReactantPlan, second: ReactantPlan) -> int:
        if first.level == second.level == "molecule":
            ordered = sorted((first.source, second.source))
            return self._counting.sources.add(Pairs(first.family, *ordered))
        return self._counting.sources.add(Apart(first.family, first.source, second.source))

    def _product_filters(self) -> tuple[tuple[int, Calculation], ...]:
        resolved, filters = self._resolved, []
        for position, product in enumerate(resolved.rule.products):
            tests = (
                f for f in resolved.rule.filters if (f.side, f.position) == ("products", position)
            )
            within = self._counting.contact_map.shape_of(product)
            if verdicts := admitted(self._counting, tests, within):
                molecule = resolved.edit.products[position][0]
                filters.append((molecule, calculation(combined("&&", verdicts, 1))))
        return tuple(filters)


def _molecules_read(rate: Expression) -> set[int]:
    return {read.molecule for read in inputs(rate) if read.scope == "molecule"}


def _refuse_ambiguous(resolved: ResolvedRule, tagged: set[int]) -> None:
    for position, nodes in enumerate(resolved.edit.reactants):
        loose = tagged.intersection(nodes) - resolved.determined()
        simple = nodes in resolved.whole and len(resolved.parts(position)) == 1
        if len(loose) > simple:
            raise ModelError(
                f"the tag on {resolved.edit.molecules[min(loose)]} may fall on different "
                "molecules in one reaction; tag a molecule that the rule changes, "
                "or the whole complex (%x:)"
            )
