"""Rates that read the clock, against their exact distributions."""

import re

import numpy as np
import pytest
from scipy.special import sici

import kmc_engine as kmc
from tests.oracle.tally import SIGMAS, distance_from_uniform, surprise
from tests.oracle.text import SAMPLERS, model_of

# A rate, its integral from 0, and how far to run.
RATES = {
    "time()": (lambda t: t**2 / 2, 2),
    "time()^8": (lambda t: t**9 / 9, 1.4),
    "2*exp(-time())": (lambda t: 2 - 2 * np.exp(-t), 50),
    "1/(1+time())": (np.log1p, 20),
    "sqrt(time())": (lambda t: t**1.5 / 1.5, 2),
    "if(time()>3,2,0)": (lambda t: 2 * np.maximum(t - 3, 0), 4),
    "if(time()<1,1,0)": (lambda t: np.minimum(t, 1), 1e6),
    "if(time()>700&&time()<700.001,1000,0)": (lambda t: 1000 * np.clip(t - 700, 0, 1e-3), 1e4),
    "1+sin(20*time())": (lambda t: t + (1 - np.cos(20 * t)) / 20, 2),
    "sin(time())^2": (lambda t: t / 2 - np.sin(2 * t) / 4, 7),
    "1-cos(time())": (lambda t: t - np.sin(t), 7),
    "if(time()-floor(time())<0.25,1,0)": (lambda t: t // 1 / 4 + np.minimum(t % 1, 0.25), 6),
    "max(0,1-time())": (lambda t: 0.5 - np.maximum(1 - t, 0) ** 2 / 2, 5),
    "abs(time()-1)": (lambda t: 0.5 + (t - 1) * abs(t - 1) / 2, 3),
    "time()*exp(-time())": (lambda t: 1 - (1 + t) * np.exp(-t), 30),
    "time()/(1+time())": (lambda t: t - np.log1p(t), 4),
    "time()^2-2*time()+1": (lambda t: ((t - 1) ** 3 + 1) / 3, 3),
    "if(time()>0,sin(time())/time(),1)": (lambda t: sici(t)[0], 3),
    "if(time()>0,time()/time(),1)": (lambda t: t, 2),
    "if(time()>0,-sin(time())/(-time()),1)": (lambda t: sici(t)[0], 3),
}


def firing_times(engine, t_end):
    log = engine.attach(kmc.EventLog())
    engine.run(t_end, steps=3)
    return np.array([time for time, _ in log.entries])


def decay(rate, copies=3000):
    return model_of(
        "A()", f"A() {copies}", "decay: A() -> 0 k()", "Molecules N A()", f"k() = {rate}"
    )


@pytest.mark.parametrize("rate", RATES)
def test_a_synthesis_is_a_poisson_process_with_the_given_intensity(rate):
    integral, t_end = RATES[rate]
    model = model_of("A()", "", "0 -> A() k()", functions=f"k() = 2000*({rate})")
    times = firing_times(kmc.Engine(model, seed=1), t_end)
    assert surprise(len(times), 2000 * integral(t_end)) < SIGMAS
    assert distance_from_uniform(integral(times) / integral(t_end)) < SIGMAS


@pytest.mark.parametrize("rate", RATES)
def test_lifetimes_follow_the_integrated_rate(rate):
    integral, t_end = RATES[rate]
    times = firing_times(kmc.Engine(decay(rate), seed=1), t_end)
    lived = integral(times).sum() + (3000 - len(times)) * integral(t_end)
    assert surprise(len(times), lived) < SIGMAS
    assert distance_from_uniform(np.expm1(-integral(times)) / np.expm1(-integral(t_end))) < SIGMAS


def test_a_lone_molecule_does_not_freeze_a_rate_that_starts_at_zero():
    model, times = decay("time()", 1), []
    for replicate in range(500):
        engine = kmc.Engine(model, seed=1, replicate=replicate)
        assert engine.step()
        times.append(engine.time)
    assert distance_from_uniform(np.exp(-np.square(times) / 2)) < SIGMAS


def test_the_clock_of_a_rate_starts_at_t_start():
    times = firing_times(kmc.Engine(decay("time()"), seed=1, t_start=5), 20)
    assert distance_from_uniform(np.exp((25 - times**2) / 2)) < SIGMAS


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_timed_rate_scales_the_pairs_in_different_aggregates(sampler):
    rule = "M(h) + M(t) -> M(h!1).M(t!1) k()"
    model = model_of("M(h,t)", "M(h,t) 1500", rule, functions="k() = time()")
    times = firing_times(kmc.Engine(model, SAMPLERS[sampler](), seed=1), 20)
    chains = np.arange(1500, 1, -1)
    waits = np.diff(times**2 / 2, prepend=0) * chains * (chains - 1)
    assert distance_from_uniform(np.exp(-waits)) < SIGMAS


def test_a_rate_may_read_the_clock_and_an_observable():
    model = model_of(
        "A()", "A() 3000", "A() -> 0 k() TotalRate", "Molecules N A()", "k() = N*time()"
    )
    times = firing_times(kmc.Engine(model, seed=1), 20)
    assert distance_from_uniform(np.exp(-(times**2) / 2)) < SIGMAS


def test_a_rate_may_read_the_clock_and_a_local_function():
    model = model_of(
        "A(s~0~1)",
        "A(s~0) 1000; A(s~1) 2000",
        "A%x() -> 0 k(x) DeleteMolecules",
        "Molecules On A(s~1)",
        "k(x) = On(x)*time()",
    )
    times = firing_times(kmc.Engine(model, seed=1), 8)
    assert len(times) == 2000
    assert distance_from_uniform(np.exp(-(times**2) / 2)) < SIGMAS


@pytest.mark.parametrize(
    ("rate", "onset"),
    [
        ("1e-3*(2-time())", 2),
        ("1e-9*cos(time())", np.pi / 2),
        ("if(time()>2&&time()<2.5,-1,0)", 2),
        ("1e-9*sqrt(2-time())", 2),
        ("if(time()>2&&time()<2.5,sqrt(-time()),0)", 2),
        ("1e-9*sqrt((time()-2.2)*(time()-2.4))", 2.2),
        ("1e-9/(2-time())", 2),
        ("1e-9+(N-3000)/max(0,2.2-time())", 2.2),
    ],
)
def test_a_rate_that_turns_bad_stops_the_run_there_and_names_its_rule(rate, onset):
    engine = kmc.Engine(decay(rate), seed=1)
    with pytest.raises(kmc.SimulationError, match="rule decay") as raised:
        engine.run(10, steps=2)
    assert float(re.search(r"time ([\d.e+-]+)", str(raised.value))[1]) == pytest.approx(onset, 1e-4)
    assert engine.result.time.tolist() == [0]


def test_a_run_may_end_before_its_rate_turns_negative():
    result = kmc.Engine(decay("1e-3*(2-time())"), seed=1).run(2, steps=2)
    assert result.time.tolist() == [0, 1, 2]


def test_a_rate_may_turn_negative_once_its_rule_has_no_match():
    assert kmc.Engine(decay("50*(2-time())", 10), seed=1).run(5)["N"][-1] == 0


def test_every_molecule_reacts_before_a_pole_of_the_rate():
    times = firing_times(kmc.Engine(decay("1/(2-time())"), seed=1), 3)
    assert len(times) == 3000
    assert distance_from_uniform(times / 2) < SIGMAS


def test_a_rate_that_is_infinite_at_the_start_is_refused():
    with pytest.raises(kmc.SimulationError, match="rule decay"):
        kmc.Engine(decay("1/time()"), seed=1).run(1)


def test_a_step_finds_that_a_rate_has_switched_off_for_good():
    engine = kmc.Engine(decay("if(time()<1,1e-30,0)"), seed=1)
    assert not engine.step()
    assert (engine.events, engine.time) == (0, 0)


def test_many_timed_rules_each_follow_their_own_rate():
    types = range(12)
    model = model_of(
        [f"A{i}()" for i in types],
        [f"A{i}() 400" for i in types],
        [f"r{i}: A{i}() -> 0 time()^{i}" for i in types],
    )
    engine = kmc.Engine(model, seed=1)
    log = engine.attach(kmc.EventLog())
    engine.run(50, steps=1)
    powers = np.array([int(rule[1:]) + 1 for _, rule in log.entries])
    times = np.array([time for time, _ in log.entries])
    assert len(times) == 12 * 400
    assert distance_from_uniform(np.exp(-(times**powers) / powers)) < SIGMAS


@pytest.mark.parametrize("rate", ["1e-9*(2-time())", "1e-9*(1+sin(ln(2-time())))"])
def test_a_rate_that_turns_bad_is_noticed_while_only_other_rules_fire(rate):
    rules = f"decay: A() -> 0 {rate}; B(s~0) <-> B(s~1) 1, 1"
    engine = kmc.Engine(model_of("A(); B(s~0~1)", "A() 1; B(s~0) 1000", rules), seed=1)
    with pytest.raises(kmc.SimulationError, match="at time 2, rule decay"):
        engine.run(10)
    assert engine.time <= 2


@pytest.mark.parametrize("go", [lambda engine: engine.run(1), kmc.Engine.step])
def test_a_rate_that_has_no_useful_bound_is_refused_by_name(go, monkeypatch):
    monkeypatch.setattr("kmc_engine.kinetics.simulation._MOST_EMPTY_WINDOWS", 20_000)
    rules = "tame: A() -> 0 time(); wild: A() -> 0 k(); mild: A() -> 0 time()^2"
    rate = "k() = if(time()>1e-5,time()^3/(time()-sin(time())),6)"
    engine = kmc.Engine(model_of("A()", "A() 1", rules, functions=rate), seed=1)
    with pytest.raises(kmc.SimulationError, match="rule wild can be bounded over very short"):
        go(engine)


def test_a_rate_that_rounding_spoils_near_time_zero_gets_advice_that_works():
    rate = "if(time()>{},time()/(exp(time())-1),1)"
    with pytest.raises(kmc.SimulationError, match=r"rule decay .* if\(time\(\) > 1e-9"):
        kmc.Engine(decay(rate.format(0)), seed=1).run(1)
    survivors = kmc.Engine(decay(rate.format(1e-9)), seed=1).run(50)["N"][-1]
    assert surprise(survivors, 3000 * np.exp(-(np.pi**2) / 6)) < SIGMAS
