"""Models with so many rules that an event must not look at them all."""

import pytest

import kmc_engine as kmc
from kmc_engine.testing.species import components, molecules_of
from tests.oracle.audit import Audit
from tests.oracle.text import SAMPLERS, model_of

STATES = range(16)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_rules_that_differ_only_in_a_state_agree_with_a_recount(sampler):
    rules = [
        rule
        for i in STATES
        for rule in (
            f"A(b,s~s{i}) + A(b) <-> A(b!1,s~s{i}).A(b!1) 0.2, 1",
            f"A(s~s{i}) -> A(s~s{(i + 5) % 16}) 1",
            f"0 -> A(b,s~s{i}) 0.1",
            f"A(b,s~s{i}) -> 0 0.5",
        )
    ]
    declared = "A(b,s" + "".join(f"~s{i}" for i in STATES) + ")"
    model = model_of(declared, "A(b,s~s0) 4; A(b,s~s15) 4", rules, "Molecules Last A(b!+,s~s15)")
    audit = Audit(model, SAMPLERS[sampler](), 1)
    audit.run(40)
    assert audit.engine.events == 40


def test_each_rule_of_a_gel_has_an_index_that_knows_every_aggregate():
    types, indexes = range(8), []

    class Remembering(kmc.SumTreeIndex):
        def __init__(self):
            super().__init__()
            self.told = {}
            indexes.append(self)

        def update(self, aggregate, first, second):
            self.told[aggregate] = first, second
            super().update(aggregate, first, second)

        def find(self, number):
            asked.append(sorted(counts for counts in self.told.values() if any(counts)))
            return super().find(number)

    def recount(i):
        molecules = molecules_of(before)

        def free(members, name, site):
            sites = (s for m in members if molecules[m].name == name for s in molecules[m].sites)
            return sum(s.name == site and not s.partner for s in sites)

        parts = components(molecules)
        counts = ((free(p, f"M{i}", "d"), free(p, f"M{(i + 1) % 8}", "u")) for p in parts)
        return sorted(filter(any, counts))

    model = model_of(
        [f"M{i}(u,u,d,d)" for i in types],
        [f"M{i}(u,u,d,d) 15" for i in types],
        [
            f"r{i}: M{i}(d) + M{(i + 1) % 8}(u) <-> M{i}(d!1).M{(i + 1) % 8}(u!1) 0.2, 1"
            for i in types
        ],
    )
    engine, asked = kmc.Engine(model, kmc.RejectionFree(Remembering), seed=1), []
    log = engine.attach(kmc.EventLog(1))
    for _ in range(600):
        before = engine.snapshot()
        engine.step()
        if asked:
            assert asked.pop() == recount(int(log.entries[-1][1][1:]))
    assert len(indexes) == 8
    assert max(aggregate.size for aggregate in engine.aggregates()) > 32
