"""Where the engine thins a rule or weighs its matches, each outcome still has its true rate."""

from math import comb

import pytest

import kmc_engine as kmc
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS, model_of

TYPES = "A(a,a,s~0~1~2); B(b)"
SEEDS = """A(a,a,s~0) 2; B(b) 1; A(a!1,a,s~0).A(a!1,a,s~1) 1; A(a!1,a!2,s~0).A(a!1,a!2,s~2) 1;
    A(a!1,a,s~0).A(a!1,a!2,s~1).A(a!2,a!3,s~0).B(b!3) 1"""
OBSERVABLES = (
    "Molecules As A(); Molecules Arms A(a!+); Molecules Ones A(s~1); Molecules Two A().A()"
)
FUNCTIONS = """size(x) = As(x); arms(x) = 0.5+Arms(x); mixed(x) = 1+Ones*Arms(x);
    sparse(x) = 1/(1+Two(x))"""
RULES = {
    "ring bonds": "A(a!1).A(a!1) -> A(a) + A(a) 1",
    "ring opening": "A(a!1).A(a!1) -> A(a).A(a) 1",
    "ring closure": "A(a).A(a) -> A(a!1).A(a!1) 1",
    "overlapping parts": "A(s~0).A(a!+).A(a) -> A(s~2).A(a!+).A(a) 1",
    "three reactants": "A(a) + A(a) + A(s~0) -> A(a!1).A(a!1) + A(s~1) 1",
    "last state": "A(s~?) -> A(s~PLUS) 1",
    "product filter": "A(a) + A(a) -> A(a!1).A(a!1) 1 exclude_products(1,B())",
    "once per complex": "{MatchOnce}A(s~0) + A(a) -> A(s~2) + A(a) 1",
    "molecule weight": "A%x(s~?) -> A%x(s~2) arms(x)",
    "weight that reads the mixture": "A%x(s~0) -> A%x(s~1) mixed(x)",
    "the same with equivalent sites": "A%x(a) -> A%x(a!1).B(b!1) mixed(x)",
    "the same with three reactants": "A%x(s~0) + A(a) + B() -> A%x(s~1) + A(a) + B() mixed(x)",
    "complex weight": "%x:A(s~0) -> %x:A(s~1) size(x)",
    "two weights": 'A%x(a) + %y:A(a) -> A%x(a!1).A(a!1) FunctionProduct("arms(x)","size(y)")',
    "sum of weights": "A%x(a) + %y:A(a) -> A%x(a!1).A(a!1) arms(x)+size(y)",
    "sum that reads pairs": "%x:A(s~0) + %y:A(a) -> A(s~1) + A(a) sparse(x)+size(y)",
    "sum of no products": "A%x(a) + %y:A(a) -> A%x(a!1).A(a!1) 1/(arms(x)+size(y))",
    "steep sum": "%x:A(a) + %y:A(a) -> A(a!1).A(a!1) exp(size(x)+size(y))",
    "total rate": "A(a) + A(a) -> A(a!1).A(a!1) 3 TotalRate",
}
PAIRED = ["once per complex", "two weights", "total rate"]


@pytest.mark.parametrize(
    ("case", "sampler"),
    [(case, "rejection-free") for case in RULES]
    + [
        pytest.param(case, sampler, marks=pytest.mark.slow)
        for case in PAIRED
        for sampler in ("sorted-index", "rejection")
    ],
)
def test_each_outcome_comes_at_its_true_rate(case, sampler):
    model = model_of(TYPES, SEEDS, RULES[case], OBSERVABLES, FUNCTIONS)
    tally = tally_outcomes(model, SAMPLERS[sampler], runs=400, events=2)
    assert sum(count for count, _ in tally.values()) >= 400
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


def test_the_pairs_of_matches_may_be_too_many_for_64_bits():
    def both(site, number, between):
        return between.join(f"{name}({','.join([site] * number)})" for name in "AB")

    rule = f"r: {both('s~0', 7, ' + ')} -> {both('s~1', 7, ' + ')} 1e-19"
    model = model_of(both("s~0~1", 30, ";"), f"{both('s~0', 30, ' 3000;')} 3000", [rule])
    engine = kmc.Engine(model, seed=1)
    engine.step()
    assert engine.rates()["r"] == pytest.approx(1e-19 * (2999 * comb(30, 7) + comb(23, 7)) ** 2)
