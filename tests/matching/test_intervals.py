"""The bound on a timed rate must hold at every moment of its window."""

import math
from random import Random

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.bngl import parse_expression
from kmc_engine.engine.expressions import LiveExpression
from kmc_engine.matching.intervals import Intervals
from kmc_engine.model.expressions import BINARY, UNARY, evaluate, walk
from tests.oracle.interpreted import interpreted
from tests.oracle.text import model_of


def random_expression(random, depth):
    if depth == 0:
        return random.choice(
            ["T", "T", "(T-2)", "(1-T)", "0", "1", "2", "3", "0.5", "(-1)", "(-2)"]
        )
    x, y, z = (random_expression(random, random.randrange(depth)) for _ in range(3))
    forms = [f"({x}{operator}{y})" for operator in [*BINARY, *"*/^"]]
    forms += [f"{function}({x})" for function in UNARY]
    forms += [f"if({x},{y},{z})", f"min({x},{y})", f"max({x},{y},{z})", f"(-{x})", f"(!{x})"]
    return random.choice(forms)


def values_within_bounds():
    random, checked = Random(0), 0
    simulation = kmc.Engine(model_of("A()"), seed=1)._simulation
    for _ in range(1000):
        text = random_expression(random, 3)
        formula = LiveExpression(
            parse_expression(text.replace("T", "time()")), simulation, {}
        )._formula
        if formula.clock < 0:
            continue
        expression, intervals = parse_expression(text), Intervals(formula)
        for _ in range(4):
            start = random.choice([0, 1, 2, random.uniform(0, 5)])
            end = start + random.choice([0.01, 0.5, 1, 2, 7])
            formula.values[formula.clock], intervals.ceilings[formula.clock] = start, end
            intervals.run()
            for time in np.linspace(start, end, 9).tolist():
                value, *inner = (evaluate(node, {"T": time}) for node in walk(expression))
                if intervals.finite and not intervals.clipped:  # so nobody checks it
                    assert math.isfinite(value), (text, time)
                if all(map(math.isfinite, [value, *inner])):
                    slack, checked = 1e-9 * (1 + abs(value)), checked + 1
                    assert formula.at_time(time) == pytest.approx(value), (text, time)
                    assert intervals.low - slack <= value <= intervals.high + slack, (text, time)
    return checked


def test_interval_bounds_hold_every_value_of_a_random_expression():
    assert interpreted(values_within_bounds) > 10_000  # compiled, the bounds are out of reach
