"""Build the live object behind each source of a plan."""

from collections.abc import Callable
from typing import TypeVar

from kmc_engine.graph.aggregate_list import Measure
from kmc_engine.graph.connectivity import Family
from kmc_engine.graph.sources import Agenda, Source, Sum
from kmc_engine.matching.apart import Apart
from kmc_engine.matching.counters import CombinedCounter, Counter, MatchCounter, WeightedCounter
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.matchers import LocalMatcher, SearchMatcher
from kmc_engine.matching.measures import Computed, Ladder, Pairs, Peak
from kmc_engine.matching.reactant_lists import (
    AggregateSupply,
    ClassedSupply,
    Confirmation,
    Part,
    Supply,
    WeightedSupply,
)
from kmc_engine.plan import Plan, cell
from kmc_engine.plan import sources as planned
from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.programs import Local
from kmc_engine.plan.reactants import ReactantPlan
from kmc_engine.support.random import Random

T = TypeVar("T", bound=Source)


class Assembly:
    """`formulas` lists all that hold parameters, and `local` each source that weighs by one."""

    def __init__(self, plan: Plan, agenda: Agenda, families: list[Family]) -> None:
        self._plan, self._agenda, self._families = plan, agenda, families
        self.sources: list[Source] = []
        self.formulas: list[Formula] = []
        self.local: list[tuple[Source, Formula]] = []
        self._rungs: dict[tuple[int, int], dict[int, Source]] = {}
        for index, source in enumerate(plan.sources.listed):
            built = self._build(index, source)
            self.sources.append(built)
            if isinstance(built, Measure):
                families[source.family].ledger.measures.append(built)  # type: ignore[union-attr]
        for (family, column), rungs in self._rungs.items():
            ledger = families[family].ledger
            ledger.measures.append(Ladder(ledger, column, rungs))
        for each in families:
            each.ledger.list_readers()

    def formula(self, calculation: Calculation) -> Formula:
        self.formulas.append(Formula(calculation, self._plan.layout, self.sources))
        return self.formulas[-1]

    def source(self, index: int, kind: type[T]) -> T:
        source = self.sources[index]
        assert isinstance(source, kind)
        return source

    def supply(self, plan: ReactantPlan, random: Random) -> Supply:
        layout, family = self._plan.layout, self._families[plan.family]
        parts = [Part(self.source(p.counter, MatchCounter), p.exports) for p in plan.parts]
        if plan.level == "molecule":
            return Supply(parts[0], random)
        if plan.level == "weighted":
            return WeightedSupply(parts[0], random, self.source(plan.source, WeightedCounter))
        if plan.level == "classed":
            classes = [(self.source(c, Counter), self.formula(share)) for c, share in plan.classes]
            return ClassedSupply(parts[0], random, classes)
        confirmation = None
        if plan.joint:
            search = SearchMatcher(family.graph, plan.joint.program, layout, family)
            confirmation = Confirmation(search, plan.joint)
        return AggregateSupply(
            parts,
            random,
            self.source(plan.source, Computed),
            plan.ranked and not plan.once,
            [(layout.column[counter], self.formula(share)) for counter, share in plan.classes],
            confirmation,
        )

    def _build(self, index: int, source: planned.Source) -> Source:
        if isinstance(source, planned.Counting):
            return self._counter(index, source)
        if isinstance(source, planned.Sum):
            terms = [self.sources[term] for term, _ in source.terms]
            return Sum(self._agenda, terms, [coefficient for _, coefficient in source.terms])
        ledger, column = self._families[source.family].ledger, self._plan.layout.column
        if isinstance(source, planned.Pairs):
            return Pairs(ledger, column[source.first], column[source.second])
        if isinstance(source, planned.Peak):
            return Peak(ledger, column[source.counter])
        if isinstance(source, planned.AtLeast):
            counted = cell.SIZE if source.counter is None else column[source.counter]
            rungs = self._rungs.setdefault((source.family, counted), {})
            return rungs.setdefault(source.number, Source(self._agenda))
        if isinstance(source, planned.Computed):
            return self._weighing(source.value, lambda f: Computed(ledger, column[source.guard], f))
        first, second = (
            column[side] if side in column else self.source(side, Computed)
            for side in (source.first, source.second)
        )
        return Apart(ledger, first, second)

    def _counter(self, index: int, source: planned.Counting) -> Source:
        layout = self._plan.layout
        family = self._families[self._plan.chemistry.family_of[source.type]]
        if isinstance(source, planned.Matches):
            matcher = (
                LocalMatcher(family.graph, source.program, layout)
                if isinstance(source.program, Local)
                else SearchMatcher(family.graph, source.program, layout, family)
            )
            return MatchCounter(index, layout, family, matcher)
        if isinstance(source, planned.Combined):
            factors = [self.source(factor, Counter) for factor in source.factors]
            required = [(self.source(other, Counter), value) for other, value in source.required]
            return CombinedCounter(index, layout, family, factors, required)
        base = self.source(source.base, Counter)
        read = [
            self.source(x.source, Counter) for x in source.weight.inputs if x.scope == "molecule"
        ]
        return self._weighing(
            source.weight, lambda f: WeightedCounter(index, layout, base, f, read)
        )

    def _weighing(self, calculation: Calculation, build: Callable[[Formula], Source]) -> Source:
        formula = self.formula(calculation)
        self.local.append((build(formula), formula))
        return self.local[-1][0]
