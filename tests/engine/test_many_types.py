"""The work and the memory of a start are linear in the number of molecule types."""

import sys
import tracemalloc
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.interpreted import interpreted
from tests.oracle.text import bngl

# Each line stands once for each type i, and j is the next type.
SHAPES = {
    "switches": {
        "parameters": ["k{i} 1"],
        "types": ["M{i}(s~0~1)"],
        "seeds": ["M{i}(s~0) 1"],
        "rules": ["M{i}(s~0) -> M{i}(s~1) k{i}"],
        "observables": ["Molecules O{i} M{i}(s~1)"],
    },
    "polymers": {
        "types": ["M{i}(a,a)"],
        "seeds": ["M{i}(a,a) 2"],
        "rules": ["M{i}(a) + M{i}(a) -> M{i}(a!1).M{i}(a!1) 1"],
        "observables": ["Species O{i} M{i}(a!+)"],
    },
    "one network": {
        "types": ["M{i}(a,a,b,b)"],
        "seeds": ["M{i}(a,a,b,b) 1"],
        "rules": ["M{i}(b) + M{j}(a) -> M{i}(b!1).M{j}(a!1) 1"],
    },
    "a network in a cell": {
        "types": ["M{i}(a,b)"],
        "seeds": ["M{i}(a,b)@Cyt 1"],
        "rules": ["M{i}(b) + M{j}(a) -> M{i}(b!1).M{j}(a!1) 1"],
    },
    "turnover": {
        "types": ["M{i}()"],
        "seeds": ["$M{i}() 1"],
        "rules": ["0 -> M{i}() f{i}()", "M{i}() -> 0 1"],
        "observables": ["Molecules O{i} M{i}()"],
        "functions": ["f{i}() = 1/(1+O{j})"],
    },
    "populations": {
        "types": ["M{i}(s~0~1) population"],
        "seeds": ["M{i}(s~0) 2"],
        "rules": ["M{i}(s~0) -> M{i}(s~1) 1"],
        "observables": ["Molecules O{i} M{i}(s~1)"],
    },
    "transport": {
        "types": ["M{i}()"],
        "seeds": ["M{i}()@Cyt 1"],
        "rules": ["M{i}()@Cyt -> M{i}()@Out 1"],
    },
}


def text_of(shape, types):
    """Models of different sizes share no name, so that no cache serves both."""
    names = [f"{types}_{i}" for i in range(types)]
    blocks = {
        name: [line.format(i=i, j=j) for i, j in pairwise([*names, names[0]]) for line in lines]
        for name, lines in SHAPES[shape].items()
    }
    cell = "Out 3 1; Mem 2 1 Out; Cyt 3 1 Mem" * ("@" in blocks["seeds"][0])
    return bngl(**blocks, compartments=cell)


def lines_run(text):
    """How often each line of the package runs to read a model and start it."""
    counts = Counter()

    def count(frame, event, _):
        counts[frame.f_code.co_filename, frame.f_lineno] += 1
        return count

    tracer = sys.gettrace()
    sys.settrace(lambda frame, *_: count if "kmc_engine" in frame.f_code.co_filename else None)
    try:
        kmc.Engine(kmc.parse_bngl(text), seed=1)
    finally:
        sys.settrace(tracer)
    return counts


def lines_that_grow_faster():
    """Four times the types cost 16 times as much at n², and 8 in a tree that gains a level."""
    found = []
    for shape in SHAPES:
        few, many = (lines_run(text_of(shape, types)) for types in (12, 48))
        found += [(shape, at, few[at], n) for at, n in many.items() if n > 8 * few[at] + 48]
    return found


def array_bytes(text):
    tracemalloc.start()
    try:
        engine = kmc.Engine(kmc.parse_bngl(text), seed=1)
        arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
        traces = tracemalloc.take_snapshot().filter_traces([arrays]).traces
    finally:
        tracemalloc.stop()
    assert engine.step()
    return sum(trace.size for trace in traces)


def test_no_line_of_the_start_runs_for_each_pair_of_types():
    assert interpreted(lines_that_grow_faster) == []


@pytest.mark.parametrize("shape", ["switches", "polymers", "transport"])
def test_each_further_type_takes_the_same_memory(shape):
    """The sizes double, as hash tables do, so that their spare room is in proportion."""
    first, second, third = (array_bytes(text_of(shape, types)) for types in (15, 30, 60))
    one_byte_for_each_pair = (60**2 - 30**2) - 2 * (30**2 - 15**2)
    assert second > first
    assert third - second < 2 * (second - first) + one_byte_for_each_pair


def test_the_memory_for_compositions_is_not_that_of_every_aggregate_times_every_type():
    types, copies = 50, 200
    text = text_of("polymers", types).replace("(a,a) 2\n", f"(a,a) {copies}\n")
    engine = kmc.Engine(kmc.parse_bngl(text), seed=1)
    engine.run(events=500)
    tracemalloc.start()
    try:
        found, peak = engine.compositions(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    names = [declared.name for declared in engine.model.molecule_types]
    assert found == Counter(tuple(map(each.count, names)) for each in engine.aggregates())
    assert peak < 8 * types * found.total()
