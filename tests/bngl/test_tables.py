"""`tfun`, `TFUN` and long chains of `if`: their values, their files, and their exact sampling."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.bngl import read_document
from tests.cli.support import folder_with_models as folder_with_models
from tests.oracle.tally import SIGMAS, distance_from_uniform, surprise
from tests.oracle.text import SAMPLERS, bngl, model_of

X, Y = [1, 2, 4], [10, 30, 0]
POINTS = "[1,2,4], [10,30,0]"
TIMES = [0, 1, 1.5, 2, 3, 4, 9]
LINEAR, STEPS = [10, 10, 20, 30, 15, 0, 0], [10, 10, 10, 30, 30, 0, 0]


def in_file(body, table="1 10\n2 30\n4 0\n"):
    Path("home").mkdir(exist_ok=True)
    Path("home/f.tfun").write_bytes(table if isinstance(table, bytes) else table.encode())
    text = bngl("A()", "", "0 -> A() f()", "Molecules N A()", [f"f() = {body}", "g() = time()"])
    Path("home/m.bngl").write_text(text)
    return "home/m.bngl"


def values(model, times=TIMES):
    return kmc.Engine(model, seed=1).run(times=times, functions=True)["f"].tolist()


def firing_times(model, t_end, sampler="rejection-free"):
    engine = kmc.Engine(model, SAMPLERS[sampler](), seed=1)
    log = engine.attach(kmc.EventLog())
    engine.run(t_end, steps=3)
    return np.array([time for time, _ in log.entries])


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"tfun({POINTS}, time)", LINEAR),
        (f"tfun({POINTS}, time())", LINEAR),
        (f'tfun({POINTS}, t, method=>"linear")', LINEAR),
        (f'tfun({POINTS}, g, method=>"step")', STEPS),
        (f"2*tfun({POINTS}, g()) + 1", [2 * y + 1 for y in LINEAR]),
        ("tfun('f.tfun')", LINEAR),
        ('tfun("f.tfun", time, method=>"step")', STEPS),
        ('TFUN(g, "f.tfun")', STEPS),
    ],
)
def test_a_table_joins_or_holds_its_points_and_keeps_its_ends(body, expected):
    model = kmc.read_bngl(in_file(body))
    assert values(model) == expected
    assert kmc.parse_bngl(model.to_bngl()) == model


def test_a_table_follows_a_parameter_and_an_observable_both_ways():
    model = model_of(
        "A(); B()",
        "A() 3",
        "0 -> B() f()",
        "Molecules N A()",
        f"f() = tfun({POINTS}, N) + tfun({POINTS}, t)",
        "t 1.5",
    )
    engine = kmc.Engine(model, seed=1)
    assert engine.rates() == {"_R1": 15 + 20}
    engine.remove("A()", 1)
    engine.set_parameters(t=3.5)
    assert engine.rates() == {"_R1": 30 + 7.5}


def test_a_table_may_be_indexed_by_a_local_count():
    model = model_of(
        "A(b,b,s~0~1); B(a)",
        "A(b!1,b,s~0).B(a!1) 5; A(b!1,b!2,s~0).B(a!1).B(a!2) 7",
        "%x:A(s~0) -> %x:A(s~1) f(x)",
        "Molecules Bs B()",
        f"f(x) = tfun({POINTS}, Bs(x))",
    )
    assert kmc.Engine(model, seed=1).rates() == {"_R1": 5 * 10 + 7 * 30}


@pytest.mark.parametrize("sampler", ["rejection-free", "rejection"])
@pytest.mark.parametrize("method", ["linear", "step"])
@pytest.mark.parametrize(
    ("x", "y"), [(X, Y), ([0, 3, 3.001, 3.002, 9], [0, 0, 30_000, 0, 0])], ids=["slopes", "spike"]
)
def test_a_table_of_time_is_the_intensity_of_a_poisson_process(x, y, method, sampler):
    table = f'50*tfun({x}, {y}, time, method=>"{method}")'
    times = firing_times(
        model_of("A()", "", "0 -> A() f()", functions=f"f() = {table}"), 9, sampler
    )
    grid = np.linspace(0, 9, 900_001)
    middles = grid[1:] - 5e-6
    held = np.array(y)[np.maximum(np.searchsorted(x, middles) - 1, 0)]
    rates = held if method == "step" else np.interp(middles, x, y)
    integral = np.append(0, np.cumsum(50e-5 * rates))
    assert surprise(len(times), integral[-1]) < SIGMAS
    assert distance_from_uniform(np.interp(times, grid, integral) / integral[-1]) < SIGMAS


def test_checkpoints_and_workers_need_no_table_file():
    model = kmc.read_bngl(in_file("tfun('f.tfun')"))
    shutil.rmtree("home")
    engine = kmc.Engine(model, seed=1)
    engine.run(1.5)
    engine.save("saved")
    whole = kmc.Engine(model, seed=1).run(5)["N"][-1]
    assert kmc.Engine.load("saved").run(5)["N"][-1] == whole
    assert kmc.simulate(model, t_end=5, seed=1, replicates=2, jobs=2)["N"][0, -1] == whole


def test_a_checkpoint_is_refused_once_its_table_has_changed():
    kmc.Engine(kmc.read_bngl(in_file("tfun('f.tfun')")), seed=1).save("saved")
    with pytest.raises(kmc.CheckpointError, match="functions differ"):
        kmc.Engine.load("saved", model=kmc.read_bngl(in_file("tfun('f.tfun')", "1 10\n2 31\n4 0")))


@pytest.mark.parametrize(
    "table",
    [
        "# time f\n1 10\n2 30\n4 0",
        "Calcium in cell 3\n#0 5\n1 10\n2 30\n4 0",
        "time,f\r\n1,10\r\n2,30\r\n4,0\r\n,\r\n",
        '"1";"1e1"\n\n2.\t+30  # the peak\n4 .0\n',
        "1 10\n2 30\n4 0\n".encode("utf-16"),
    ],
)
def test_a_table_file_may_be_saved_in_several_ways(table):
    document = read_document(in_file("tfun('f.tfun')", table))
    assert values(document.model) == LINEAR and not document.notices


@pytest.mark.parametrize(
    ("table", "line", "cause"),
    [
        ("", 1, "from 2 to"),
        ("# time f\n1 10\n", 2, "from 2 to"),
        ("1 10\n2\n3 4", 2, "two numbers"),
        ("1 10\n2 3 4", 2, "two numbers"),
        ("1 10\n2,5 3", 2, "decimals with a point"),
        ("1,5 10\n2,5 3", 1, "decimals with a point"),
        ("1 10\nx 3\n4 5", 2, "two numbers"),
        ("nan 10\n2 3\n4 5", 1, "two numbers"),
        ("O 10\n2 3\n4 5", 1, "two numbers"),
        ("time,f\nabout 1,10\n2,3\n4,5", 2, "two numbers"),
        ("1,10\n#N/A,3\n4,5", 2, "two numbers"),
        ("#DIV/0!;10\n2;3\n4;5", 1, "two numbers"),
        ("1 10\n\n1 3", 3, "must rise"),
        ("1 10\n2 1e999", 2, "finite"),
    ],
)
def test_a_malformed_table_is_refused_with_its_file_and_line(table, line, cause):
    with pytest.raises(kmc.ModelError, match=f"f.tfun:{line}:.*{cause}"):
        kmc.read_bngl(in_file("tfun('f.tfun')", table))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("tfun('lost.tfun')", "does not exist"),
        ("tfun('.')", "not a plain file"),
        ("tfun('../decay.bngl')", "outside the model's folder"),
        ("tfun([1,2], [1], time)", "one y for each x"),
        ("tfun([2,1], [1,1], time)", "must rise"),
        ("tfun([1,N], [1,1], time)", "a plain number"),
        ("tfun([1,2], [1,1], clock)", "unknown name clock"),
        ("tfun([1,2], [1,1], time, method=>'cubic')", "linear.* or .*step"),
        ("TFUN('f.tfun', N)", "the counter first"),
    ],
)
def test_a_faulty_call_of_a_table_is_refused_with_its_line(body, cause):
    with pytest.raises(kmc.ModelError, match=f"m.bngl:9:.*{cause}"):
        kmc.read_bngl(in_file(body))


@pytest.mark.parametrize(
    ("body", "table", "text"),
    [
        ('TFUN(N, "f.tfun")', "1 1\n2 2", "NFsim"),
        ("tfun('f.tfun')", "# dose f\n1 1\n2 2", "headed dose, but are read as time"),
    ],
)
def test_a_table_that_may_be_misread_gets_a_warning(body, table, text):
    (notice,) = read_document(in_file(body, table)).notices
    assert notice.level == "warning" and text in notice.text


LINKS = 5_000
CHAINS = {
    "else": "".join(f"if(time()<{i + 1},{i % 7}," for i in range(LINKS)) + "9" + ")" * LINKS,
    "then": "".join(f"if(time()>={i + 1}," for i in range(LINKS))
    + "9"
    + "".join(f",{i % 7})" for i in reversed(range(LINKS))),
    "bracketed": "".join(f"(if(({i + 1}>time()),{i % 7}," for i in range(LINKS))
    + "9"
    + "))" * LINKS,
}


@pytest.mark.parametrize("shape", CHAINS)
def test_a_chain_of_5000_ifs_takes_the_first_link_that_holds(shape):
    model = model_of("A()", functions=f"f() = {CHAINS[shape]}")
    times = [0, 0.5, 1, 98.5, 2500, 4999.5, 5000]
    assert values(model, times) == [*(int(t) % 7 for t in times[:-1]), 9]


def test_a_chain_of_5000_ifs_is_sampled_exactly_and_can_be_stored():
    model = model_of("A()", "", "0 -> A() f()", functions=f"f() = {CHAINS['else']}")
    times = firing_times(model, LINKS)
    counts, lasting = (np.bincount(each.astype(int) % 7) for each in (times, np.arange(LINKS)))
    assert max(map(surprise, counts, np.arange(7) * lasting)) < SIGMAS
    assert kmc.parse_bngl(model.to_bngl()) == model == pickle.loads(pickle.dumps(model))


def test_a_long_chain_of_unordered_and_mixed_conditions_keeps_their_order():
    random = np.random.default_rng(1)
    operators = random.choice(
        ["<", "<", "<", "<=", "==", ">"], 300, p=[0.3] * 3 + [0.04, 0.04, 0.02]
    )
    bounds = [
        200 - n // 4 if operator == ">" else n // 2 - random.integers(9)
        for n, operator in enumerate(operators)
    ]
    links = list(zip(operators, bounds, strict=True))
    body = "".join(f"if(time(){o}({b}),{n}," for n, (o, b) in enumerate(links)) + "-1" + ")" * 300
    holds = {"<": np.less, "<=": np.less_equal, "==": np.equal, ">": np.greater}
    times = np.arange(0, 210, 0.5)
    first = [next((n for n, (o, b) in enumerate(links) if holds[o](t, b)), -1) for t in times]
    assert values(model_of("A()", functions=f"f() = {body}"), times) == first
    assert len(set(first)) > 30
