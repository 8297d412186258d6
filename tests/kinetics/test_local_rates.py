"""Local rates that are sums of products, and those that also read a count of the whole mixture."""

import copy
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

import kmc_engine as kmc
from kmc_engine.cli import check
from tests.oracle.audit import Audit
from tests.oracle.courses import fingerprint
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS, bngl, model_of

BROWNIAN = "k*(Size(x)^(-1/3) + Size(y)^(-1/3))*(Size(x)^(1/3) + Size(y)^(1/3))/4"
CROWDED = "k/(1 + Size(x)/(1 + Free))"
KERNELS = {
    BROWNIAN: lambda x, y: (x ** (-1 / 3) + y ** (-1 / 3)) * (x ** (1 / 3) + y ** (1 / 3)) / 4,
    "k*(Size(x)^p + Size(y)^p)^3": lambda x, y: (x**0.25 + y**0.25) ** 3,
    "k*(Size(x)*Size(y))^(-p)": lambda x, y: (x * y) ** -0.25,
    "k*sqrt(4*Size(x)/Size(y))": lambda x, y: 2 * np.sqrt(x / y),
    "k*(Size(x) + Size(y))/(Size(x)*Size(y))": lambda x, y: 1 / x + 1 / y,
    "k*avg(1/Size(x), q/Size(y), 2)": lambda x, y: (1 / x + 0.5 / y + 2) / 3,
    "-k*(1 + q/(Size(x)*Size(y)))*(0 - min(Free + 1, 1))": lambda x, y: 1 + 0.5 / (x * y),
}


def gel_text(rate, n=100, pooled=""):
    return bngl(
        f"A(a,a,a) {pooled}; B(b,b,b) {pooled}",
        f"A(a,a,a) {n}; B(b,b,b) {n}",
        [
            "bind: %x:A(a) + %y:B(b) -> A(a!1).B(b!1) meet(x,y)",
            "part: A(a!1).B(b!1) -> A(a)+B(b) 1",
        ],
        ["Molecules Size A(), B()", "Molecules Free A(a)"],
        [f"meet(x,y) = {rate}"],
        f"k {20 / n}; p 0.25; q 0.5",
    )


def gel(rate, n=100):
    return kmc.parse_bngl(gel_text(rate, n))


def true_rate(engine, kernel):
    """The sum over all pairs of free sites in different aggregates."""
    counts = [(g.size, g.free_sites("A", "a"), g.free_sites("B", "b")) for g in engine.aggregates()]
    for pool in engine._simulation.mixture.pools:
        counts += [(1, 3, 0) if str(pool.plan.species) == "A(a,a,a)" else (1, 0, 3)] * pool.count
    sizes, a, b = np.array(counts, float).T
    rates = kernel(sizes[:, None], sizes) * np.outer(a, b)
    np.fill_diagonal(rates, 0)
    return engine.model.parameter_values()["k"] * rates.sum()


def rule_events(engine):
    return dict(zip(engine.rates(), engine._simulation.events_by_rule()[0], strict=True))


def null_reasons(text, tmp_path, *options):
    (tmp_path / "model.bngl").write_text(text)
    result = CliRunner().invoke(check.command, [str(tmp_path / "model.bngl"), *options])
    assert result.exit_code == 0, result.output
    return result.output.partition("with null events")[2]


@pytest.mark.parametrize("rate", KERNELS)
def test_a_sum_of_products_has_its_true_rate_and_no_null_events(rate, tmp_path):
    engine, fired = kmc.Engine(gel(rate), seed=1), []
    engine.bus.subscribe(kmc.Fire, fired.append, rules=["bind"])
    for _ in range(10):
        engine.run(events=60)
        assert engine.rates()["bind"] == pytest.approx(true_rate(engine, KERNELS[rate]), rel=1e-12)
    assert engine.null_events == 0
    assert rule_events(engine) == {"bind": len(fired), "part": 600 - len(fired)}
    assert not null_reasons(gel_text(rate), tmp_path)


def test_a_negative_parameter_turns_a_sum_back_to_thinning(tmp_path):
    rate, kernel = "k*(1/Size(x) + q/(Size(x)*Size(y)))", lambda x, y: 1 / x + q / (x * y)
    engine, q = kmc.Engine(gel(rate, 20), seed=1), -0.9
    engine.run(events=100)
    engine.set_parameters(q=q)
    assert surprise(*binds_and_their_integrated_rate(engine, kernel, 1500)) < SIGMAS
    assert engine.null_events > 0
    assert "bind:" in null_reasons(gel_text(rate), tmp_path, "--set", "q=-0.9")
    null_events, q = engine.null_events, 2
    engine.set_parameters(q=q)
    engine.run(events=500)
    assert engine.rates()["bind"] == pytest.approx(true_rate(engine, kernel), rel=1e-12)
    assert engine.null_events == null_events


@pytest.mark.parametrize("rate", ["-k*(Size(x) + Size(y))", "k*(Size(x) + q*Size(y))*(0-1)"])
def test_a_negative_sum_stops_the_run(rate):
    with pytest.raises(kmc.SimulationError, match="rule bind has"):
        kmc.Engine(gel(rate), seed=1).run(events=10)


def test_a_factor_that_is_no_sum_of_products_is_thinned_in_each_term():
    rate = "k*(Size(x)^(1/3) + Size(y)^(1/3))^2*sqrt(1/Size(x) + 1/Size(y))/10"

    def ballistic(x, y):
        return (x ** (1 / 3) + y ** (1 / 3)) ** 2 * np.sqrt(1 / x + 1 / y) / 10

    engine = kmc.Engine(gel(rate, 30), seed=1)
    assert surprise(*binds_and_their_integrated_rate(engine, ballistic, 3000)) < SIGMAS
    bound = true_rate(engine, lambda x, y: (x ** (1 / 3) + y ** (1 / 3)) ** 2 * 2**0.5 / 10)
    assert engine.rates()["bind"] == pytest.approx(bound)


def test_a_sampler_in_python_gets_the_whole_rule():
    class Direct(kmc.RejectionFree):
        def start(self, rules):
            self.names = [rule.name for rule in rules]

        def choose(self, rule):
            return super().choose(rule)

    engine = kmc.Engine(gel(BROWNIAN, 10), Direct(), seed=1)
    assert surprise(*binds_and_their_integrated_rate(engine, KERNELS[BROWNIAN], 1000)) < SIGMAS
    assert engine.sampler.names == ["bind"]


def binds_and_their_integrated_rate(engine, kernel, events):
    before, expected = rule_events(engine)["bind"], 0.0
    for _ in range(events):
        rate, start = true_rate(engine, kernel), engine.time
        engine.step()
        expected += rate * (engine.time - start)
    return rule_events(engine)["bind"] - before, expected


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_gel_whose_rate_reads_a_global_count_binds_at_its_true_rate(sampler):
    engine = kmc.Engine(gel("k/(1 + Size(x)*(50/Free)^4)", 40), SAMPLERS[sampler](), seed=1)

    def kernel(x, y):
        return 1 / (1 + x * (50 / engine.observable("Free")) ** 4) + 0 * y

    assert surprise(*binds_and_their_integrated_rate(engine, kernel, 3000)) < SIGMAS
    assert engine.null_events > 0


# The switches change On often, so that it is held to a range.
SMALL = "A(a,a,s~0~1); S(g~0~1)", "A(a,a,s~0) 2; A(a,a,s~1) 1; S(g~0) 3"
COUNTS = "Molecules As A(); Molecules Arms A(a!+); Molecules Ones A(s~1); Molecules On S(g~1)"
BESIDE = ["S(g~0) <-> S(g~1) 1, 1", "A(a!1).A(a!1) -> A(a) + A(a) 2"]
JOIN = "-> A(a!1).A(a!1) f(x,y)"
CASES = {
    "sum": (f"%x:A(a) + %y:A(a) {JOIN}", "(As(x)+2*Ones(y))*(1/As(x)+1/As(y))/4"),
    "sum over molecules": ("A%x(a) + A%y(a) -> A%x(a!1).A%y(a!1) f(x,y)", "Arms(x)+0.5+Ones(y)"),
    "sum with a global count": (f"%x:A(a) + %y:A(a) {JOIN}", "On*As(x)+1/(As(y)+On^2)"),
    "complex": (f"%x:A(a) + %y:A(a) {JOIN}", "(1+As(x)*On^2)/(On+As(y))/3"),
    "molecule": ("A%x(a) + A%y(a) -> A%x(a!1).A%y(a!1) f(x,y)", "(Arms(x)+On^2/3)*(1+Ones(y))"),
    "bad within the range": (f"%x:A(a) + %y:A(a) {JOIN}", "if(On>0, (As(x)+As(y))/On, As(y))"),
    "a bound that divides by 0": (f"%x:A(a) + %y:A(a) {JOIN}", "As(y)*if(On>0, As(x)/On, 1)"),
}


@pytest.mark.parametrize(
    ("case", "sampler"),
    [
        pytest.param(case, sampler, marks=[pytest.mark.slow] * (sampler != "rejection-free"))
        for case in CASES
        for sampler in SAMPLERS
    ],
)
def test_each_outcome_comes_at_its_true_rate(case, sampler):
    rule, rate = CASES[case]
    model = model_of(*SMALL, [rule, *BESIDE], COUNTS, [f"f(x,y) = {rate}"])
    Audit(model, SAMPLERS[sampler](), seed=1).run(30)
    assert_true_rates(model, sampler)


def random_rate(random, depth):
    if depth == 0:
        return random.choice(["As(x)", "As(y)", "(1+Arms(x))", "(0.5+Ones(y))", "(1+On)", "p", "2"])
    left, right = (random_rate(random, random.randrange(depth)) for _ in range(2))
    forms = ["({}+{})", "({}+{})", "({}*{})", "({}/{})", "sqrt({}*{})", "({}+{})^2", "({}/{})^p"]
    return random.choice([*forms, "avg({},{})", "max({},{})"]).format(left, right)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_rate_is_exact_unless_it_is_said_to_be_thinned(seed):
    random = Random(seed)
    rule = random.choice(
        [
            f"%x:A(a) + %y:A(a) {JOIN}",
            "A%x(a) + %y:A(a,s~0) -> A%x(a!1).A(a!1,s~1) f(x,y)",
            "%x:A() + A%y(s~0) -> A() + A%y(s~1) f(x,y)",
            "{MatchOnce}A%x(s~1) + %y:A(a) -> A%x(s~0) + A(a) f(x,y)",
        ]
    )
    functions = [f"f(x,y) = {random_rate(random, 4)}"]
    model = model_of(*SMALL, [rule, *BESIDE], COUNTS, functions, "p 0.7")
    Audit(model, kmc.RejectionFree(), seed).run(15)


def assert_true_rates(model, sampler):
    tally = tally_outcomes(model, SAMPLERS[sampler], runs=1, events=3000)
    assert tally["_R1", "any"][0] >= 200
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


def test_a_molecule_with_too_many_classes_is_weighed_by_held_counts():
    model = model_of(
        "A(a,a,a,a,a,a,a,a,b,b,b,b,b,b,b,b,s~0~1); S(g~0~1)",
        [f"A({'a,' * 8}{'b,' * 8}s~{s}) 2" for s in (0, 1)] + ["S(g~0) 3"],
        ["flip: A%x(s~0) <-> A%x(s~1) f(x), 1", BESIDE[0]],
        "Molecules P A(a); Molecules Q A(b); Molecules On S(g~1); Molecules Off A(s~0)",
        "f(x) = (P(x) + On^3)/(Q(x) + On)",
    )
    engine, expected = kmc.Engine(model, seed=1), 0.0
    for _ in range(20_000):
        on, off, start = engine.observable("On"), engine.observable("Off"), engine.time
        engine.step()
        expected += off * (8 + on**3) / (8 + on) * (engine.time - start)
    assert engine.null_events > 0
    assert surprise(rule_events(engine)["flip"], expected) < SIGMAS


def test_the_ranges_keep_both_null_events_and_reweighing_rare(tmp_path):
    engine = kmc.Engine(gel(CROWDED, 500), seed=1)
    engine.run(3)
    [revision] = engine._simulation.mixture.revisions
    null_events, ranges = engine.null_events, []
    for _ in range(10_000):
        engine.step()
        ranges.append(revision.held.state()[3:])
    moves = np.diff(ranges, axis=0).any(axis=1).sum()
    assert moves * 1000 < 2 * 10_000, "a move weighs each of 1,000 slots"
    assert engine.null_events - null_events < 10_000 / 4
    assert "count of the whole mixture" in null_reasons(gel_text(CROWDED), tmp_path)


@pytest.mark.parametrize(
    "rate", ["k*(Free - 279.5 - Size(x)^0)/20", "k*sqrt(Free - 279.5 - Size(x)^0)"]
)
def test_a_rate_stops_the_run_at_the_count_at_which_it_turns_bad(rate):
    engine = kmc.Engine(gel(rate), seed=1)
    with pytest.raises(kmc.SimulationError, match="rule bind has a local function that is neg"):
        engine.run(events=100_000)
    assert engine.observable("Free") == 280


def test_a_rate_that_a_count_switches_off_ends_the_run():
    model = model_of(
        "A(s~0~1)",
        "A(s~0) 1000",
        "%x:A(s~0) -> %x:A(s~1) f(x)",
        "Molecules Size A(); Molecules On A(s~1)",
        "f(x) = if(On < 400, Size(x), 0)",
    )
    engine = kmc.Engine(model, seed=1)
    while engine.step():
        pass
    assert engine.events == 400


@pytest.mark.parametrize("rate", [BROWNIAN, CROWDED])
def test_copies_in_a_pool_bind_at_their_true_rate(rate):
    def kernel(x, y):
        crowded = 1 / (1 + x / (1 + engine.observable("Free"))) + 0 * y
        return crowded if rate == CROWDED else KERNELS[rate](x, y)

    engine = kmc.Engine(kmc.parse_bngl(gel_text(rate, 15, "population")), seed=1)
    assert surprise(*binds_and_their_integrated_rate(engine, kernel, 2000)) < SIGMAS


@pytest.mark.parametrize("rate", [BROWNIAN, CROWDED])
def test_a_copy_goes_on_along_the_same_course(rate):
    engine = kmc.Engine(gel(rate), seed=1)
    for events in (1, 10, 100, 1000):
        twin = copy.deepcopy(engine)
        for each in (engine, twin):
            each.run(events=events)
        assert fingerprint(twin) == fingerprint(engine)
