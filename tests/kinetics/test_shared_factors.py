"""Many rules whose rates have one function of global counts as a factor."""

import copy

import pytest

import kmc_engine as kmc
from tests.oracle.audit import Audit
from tests.oracle.courses import fingerprint
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import model_of

CODES = range(12)
CODE = "c" + "".join(f"~{i}" for i in CODES)


def model(factor="(1 + On)/(2 + Free)", a=1, b=1):
    """Twelve rules share the factor alone, and twelve more share a reactant too."""
    return model_of(
        f"A(s~0~1,{CODE}); P(h,{CODE}); H(s)",
        "A(s~0,c~0) 1; A(s~0,c~5) 1; P(h,c~3) 1; P(h,c~11) 2; H(s) 2",
        [
            *(f"A(s~0,c~{i}) -> A(s~1,c~{i}) {'a' if i == 5 else 'b'}*f()/{i + 1}" for i in CODES),
            *(f"H(s) + P(h,c~{i}) -> H(s!1).P(h!1,c~{i}) {i + 1}*b*f()/6" for i in CODES),
            "A(s~1) -> A(s~0) 0.5",
            "H(s!1).P(h!1) -> H(s) + P(h) 1",
        ],
        "Molecules On A(s~1); Molecules Free H(s)",
        [f"f() = {factor}"],
        f"a {a}; b {b}",
    )


@pytest.mark.parametrize("arguments", [(), ("Free - 3 - On", -1, -2)])
def test_each_rule_keeps_its_own_rate(arguments):
    audit = Audit(model(*arguments), kmc.RejectionFree(), seed=1)
    assert len(audit.engine._simulation.rates.groups) == 2
    audit.run(30)
    tally = tally_outcomes(audit.model, kmc.RejectionFree, runs=1, events=1500)
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


def test_new_parameters_reach_the_rules_and_a_copy_keeps_the_course():
    engine = kmc.Engine(model(), seed=1)
    engine.set_parameters(a=12, b=2)
    assert engine.rates()["_R6"] == pytest.approx(12 / 4 / 6)
    assert engine.rates()["_R24"] == pytest.approx(12 * 2 / 4 / 6 * 2 * 2)
    engine.run(events=50)
    twin = copy.deepcopy(engine)
    for each in (engine, twin):
        each.run(events=500)
    assert fingerprint(twin) == fingerprint(engine)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("1 + On", -6, 1), "at time 0, rule _R6 has the rate -1,"),
        (("Free - 1.5", 1, 1), r"rule _R\d+ has the rate -"),
        (("1/(2 - Free)", 1, 1), "at time 0, rule _R1 has the rate inf"),
    ],
)
def test_a_bad_rate_names_its_rule(arguments, message):
    with pytest.raises(kmc.SimulationError, match=message):
        kmc.Engine(model(*arguments), seed=1).run(events=1000)


def test_a_bad_factor_is_no_fault_while_no_rule_has_a_match():
    engine = kmc.Engine(model("1/(2 - On + Free)"), seed=1)
    engine.run(events=3000, stop_if="On == 2 && Free == 0")
    assert (engine.observable("On"), engine.observable("Free")) == (2, 0)
    assert engine.step()


def catalysed(rate):
    """Twelve rules share a catalyst, of which there is none at first. Two have this rate."""
    rates = [rate if i in (3, 7) else 1 for i in CODES]
    return model_of(
        f"H(); P({CODE}); Q()",
        [f"P(c~{i}) 2" for i in CODES],
        [
            "make: 0 -> H() 1",
            *(f"r{i}: H() + P(c~{i}) -> H() + P(c~{i}) + Q() {rates[i]}" for i in CODES),
        ],
        "Molecules Catalysts H()",
        ["f() = k/Catalysts", "g() = k - 2*Catalysts"],
        "k 3",
    )


def test_a_rate_may_turn_good_in_the_event_that_gives_its_group_a_match():
    engine = kmc.Engine(catalysed("f()"), seed=1)
    assert len(engine._simulation.rates.groups) == 1
    engine.step()
    assert engine.rates() == {"make": 1} | {f"r{i}": 6 if i in (3, 7) else 2 for i in CODES}


def test_new_parameters_mend_a_bad_rate_in_a_group():
    engine = kmc.Engine(catalysed("g()"), seed=1)
    engine.set_parameters(k=-1)
    with pytest.raises(kmc.SimulationError, match=r"rule r[37] has the rate -3,"):
        engine.step()
    engine.set_parameters(k=5)
    assert engine.rates() == {"make": 1} | {f"r{i}": 6 if i in (3, 7) else 2 for i in CODES}
