"""How runs start, stop and fail."""

from math import inf, nan

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.courses import BUSY, fingerprint
from tests.oracle.text import SAMPLERS, model_of


def decay(rate="k", copies=100):
    rule = f"decay: A() -> 0 {rate}"
    return model_of("A()", f"A() {copies}", rule, "Molecules N A()", parameters="k 1")


@pytest.fixture
def engine():
    return kmc.Engine(BUSY["rings"](), seed=1)


@pytest.fixture
def undisturbed():
    plain = kmc.Engine(BUSY["rings"](), seed=1)
    plain.run(2)
    return fingerprint(plain)


@pytest.mark.parametrize("model", [decay(copies=0), decay("0"), model_of("A()"), kmc.Model()])
def test_a_model_in_which_nothing_can_react_runs_to_its_end(model):
    engine = kmc.Engine(model, seed=1)
    assert not engine.step()
    assert engine.run(events=5).events == engine.time == 0
    assert engine.run(1e300, steps=2).time.tolist() == [0, 5e299, 1e300]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_single_chain_has_nothing_to_bind(sampler):
    model = model_of("M(h,t)", "M(h,t) 10", "M(h) + M(t) -> M(h!1).M(t!1) 1")
    assert kmc.Engine(model, SAMPLERS[sampler](), seed=1).run(100).events == 9


def test_a_run_by_events_writes_its_rows_by_events():
    assert kmc.Engine(decay(), seed=1).run(events=30, steps=3)["N"].tolist() == [100, 90, 80, 70]


def test_a_run_stops_at_the_first_event_that_meets_its_condition():
    result = kmc.Engine(decay(), seed=1).run(100, steps=1, stop_if="N<40")
    assert (result.stopped, result["N"].tolist()) == (True, [100, 39])


def test_new_parameters_take_effect_at_once():
    engine = kmc.Engine(decay(), seed=1)
    engine.run(events=10)
    engine.set_parameters(k=0)
    assert engine.run(50).events == 0
    engine.set_parameters(k=3)
    assert engine.rates() == {"decay": 3 * 90}
    assert engine.step()
    assert engine.time > 50


def test_a_snapshot_may_hold_bonds_and_rings_that_the_model_cannot_make():
    ring = model_of("M(h,t)", "M(h!1,t!2).M(h!2,t!1) 3; M(h!1,t).M(h,t!1) 2")
    model = model_of("M(h,t)", "", "M(h!1).M(t!1) -> M(h) + M(t) 1", "Species Complexes M()")
    engine = kmc.Engine(model, seed=1, initial=kmc.Engine(ring).snapshot())
    assert engine.run(100, steps=1)["Complexes"].tolist() == [5, 7]


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_subscriber_that_raises_leaves_the_engine_usable(engine, undisturbed, error):
    def fail(event):
        if engine.events == 100:
            raise error

    engine.bus.subscribe(kmc.Fire, fail)
    with pytest.raises(error):
        engine.run(2, steps=10)
    assert engine.events == 100
    assert len(engine.resume().time) == 11
    assert fingerprint(engine) == undisturbed


def test_the_other_subscribers_still_hear_of_the_reaction(engine):
    heard = []
    engine.bus.subscribe(kmc.Fire, lambda event: 1 / 0)
    engine.bus.subscribe(kmc.Event, heard.append)
    with pytest.raises(ZeroDivisionError):
        engine.step()
    assert list(map(type, heard)) == [kmc.Fire, kmc.Bind, kmc.Merge]


def test_a_subscriber_hears_nothing_after_it_unsubscribes(engine):
    heard = []
    engine.bus.subscribe(kmc.Fire, heard.append)
    engine.run(events=3)
    engine.bus.unsubscribe(kmc.Fire, heard.append)
    engine.run(events=3)
    assert len(heard) == 3


@pytest.mark.parametrize("each_event", [True, False])
def test_an_observer_that_raises_leaves_the_engine_usable(engine, undisturbed, each_event):
    faults = [ZeroDivisionError()]

    class Flaky(kmc.Observer):
        every_event = each_event

        def value(self):
            if engine.events >= 100 and faults:
                raise faults.pop()
            return 1

    engine.attach(Flaky())
    with pytest.raises(ZeroDivisionError):
        engine.run(2, steps=10)
    result = engine.resume()
    assert result.time == pytest.approx(np.linspace(0, 2, 11))
    assert fingerprint(engine) == undisturbed


@pytest.mark.parametrize("call", [kmc.Engine.step, kmc.Engine.set_parameters, kmc.Engine.resume])
def test_a_subscriber_cannot_drive_its_own_engine(engine, call):
    engine.bus.subscribe(kmc.Fire, lambda event: call(engine))
    with pytest.raises(kmc.SimulationError, match="its own engine"):
        engine.run(1)
    assert engine.events == 1


@pytest.mark.parametrize(
    "arguments",
    [
        {"seed": -1},
        {"seed": 1.5},
        {"replicate": -1},
        {"t_start": nan},
        {"sampler": kmc.Rejection},
        {"max_molecules": -1},
        {"max_molecules": 10**30},
        {"initial": "state.species"},
        {"stream": 3},
    ],
    ids=str,
)
def test_a_bad_argument_of_the_engine_is_refused_by_name(arguments):
    with pytest.raises(kmc.ModelError, match=next(iter(arguments))):
        kmc.Engine(decay(), **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"t_end": time} for time in (-1, nan, inf, "1", True)),
        *({"steps": steps, "t_end": 1} for steps in (0, 2.5, 10**12)),
        *({"events": events} for events in (-1, nan, inf, 0.5)),
        *({"times": times} for times in ([], [2, 1], [nan], 5)),
        {"times": [1], "t_end": 1},
    ],
    ids=str,
)
def test_a_bad_argument_of_a_run_is_refused_by_name(engine, arguments):
    with pytest.raises(kmc.ModelError, match=next(iter(arguments))):
        engine.run(**arguments)
    assert engine.time == 0


def test_a_run_needs_an_end_that_lies_ahead(engine):
    engine.run(0.1)
    with pytest.raises(kmc.ModelError, match="how far"):
        engine.run()
    with pytest.raises(kmc.ModelError, match="already"):
        engine.run(0.05)


def test_an_unknown_name_is_refused(engine):
    aggregate = next(engine.aggregates())
    for ask in (
        engine.observable,
        aggregate.count,
        lambda name: aggregate.free_sites("R", name),
        lambda name: engine.attach(kmc.AverageSize(name)),
        lambda name: engine.set_parameters(**{name: 1}),
        lambda name: engine.run(1, stop_if=f"{name}>1"),
    ):
        with pytest.raises(kmc.ModelError, match="Nope"):
            ask("Nope")


def test_a_mole_of_molecules_is_refused_before_any_is_made():
    with pytest.raises(kmc.ModelError, match="limit"):
        kmc.Engine(decay(copies="6e23"))


def test_a_synthesis_that_runs_away_stops_at_the_limit():
    model = model_of("A()", "A() 1", "A() -> A() + A() 1", "Molecules N A()")
    engine = kmc.Engine(model, seed=1, max_molecules=1000)
    for _ in range(2):
        with pytest.raises(kmc.SimulationError, match="1,000 molecules"):
            engine.run(1000)
        assert engine.observable("N") == 1001


@pytest.mark.parametrize("rate", ["N-50.5", "1/(N-50)", "sqrt(N-50.5)"])
def test_a_rate_that_an_event_makes_bad_stops_the_run_and_keeps_its_rows(rate):
    engine = kmc.Engine(decay(rate), seed=1)
    with pytest.raises(kmc.SimulationError, match="rule decay") as raised:
        engine.run(events=100, steps=5)
    assert f"time {engine.time:g}" in str(raised.value)
    assert engine.result["N"].tolist() == [100, 80, 60]


@pytest.mark.parametrize(
    "rule",
    [
        "A%x(s~?) -> A%x(s~0) f(x)",
        "%x:A(s~?) -> %x:A(s~0) f(x)",
        "A%x(s~?) + A%y() -> A%x(s~0) + A%y() f(x)+0*f(y)",
    ],
)
def test_a_negative_local_rate_is_not_hidden_by_positive_ones(rule):
    model = model_of(
        "A(s~0~1)", "A(s~0) 5; A(s~1) 1", f"bad: {rule}", "Molecules On A(s~1)", "f(x) = 1-2*On(x)"
    )
    with pytest.raises(kmc.SimulationError, match="rule bad"):
        kmc.Engine(model, seed=1).run(50)


def test_an_observable_named_time_does_not_replace_the_clock():
    model = kmc.parse_bngl(
        "begin seed species\nA() 7\nend seed species\n"
        "begin observables\nMolecules time A()\nend observables\n"
    )
    for result in (
        kmc.Engine(model).run(2, steps=2),
        kmc.simulate(model, t_end=2, steps=2, jobs=1),
    ):
        table = result.to_pandas().reset_index()
        assert (table["time"].tolist(), table["time.1"].tolist()) == ([0, 1, 2], [7, 7, 7])


@pytest.mark.parametrize("given", [{"progress": True}, {"stop_if": print}, {"functions": ["f"]}])
def test_an_option_of_the_wrong_kind_is_refused_before_the_run(engine, given):
    with pytest.raises(kmc.ModelError, match=f"{next(iter(given))} must be"):
        engine.run(1, **given)
    assert engine.result is None
