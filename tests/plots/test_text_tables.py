"""A table gives the same result however pandas or a spreadsheet has saved it."""

import csv
import itertools
import random
from contextlib import suppress
from pathlib import Path
from warnings import catch_warnings

import numpy as np
import pandas as pd
import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.plots.files import read
from tests.plots.studies import study

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_text(text, name="r.csv", scanned=None):
    Path(name).write_text(text, encoding="utf-8")
    return read(name, scanned) if scanned else read(name)


def assert_same(found, expected):
    assert found.grid.keys() == expected.grid.keys()
    assert found.columns.keys() == expected.columns.keys()
    np.testing.assert_array_equal(found.time, expected.time)
    axes = [list(found.grid).index(name) for name in expected.grid]
    for name, values in expected.grid.items():
        np.testing.assert_array_equal(found.grid[name], values)
    for name, values in expected.columns.items():
        np.testing.assert_array_equal(found[name].transpose(*axes, -2, -1), values)


def text_of(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def with_empty_rows(frame):
    return text_of(frame).replace("\n", "\n" + "," * (frame.shape[1] - 1) + "\n\n")


def with_one_note(frame):
    return text_of(frame.assign(notes=['odd, "very"\nodd'] + [""] * (len(frame) - 1)))


SAVED = {
    "index": lambda f: f.to_csv(),
    "index twice": lambda f: f.reset_index(names="Unnamed: 0").to_csv(),
    "reset index": lambda f: text_of(f.reset_index()),
    "time as index": lambda f: f.set_index("time").to_csv(),
    "sorted by time": lambda f: f.sort_values("time").to_csv(),
    "latest first": lambda f: text_of(f[::-1]),
    "shuffled": lambda f: text_of(f.sample(frac=1, random_state=1)),
    "reversed columns": lambda f: text_of(f[f.columns[::-1]]),
    "sorted columns and rows": lambda f: f.sort_index(axis=1).sort_values("time").to_csv(),
    "empty rows": with_empty_rows,
    "semicolons": lambda f: text_of(f, sep=";"),
    "decimal commas": lambda f: f.to_csv(sep=";", decimal=","),
    "quoted decimal commas": lambda f: text_of(f, decimal=","),
    "tabs": lambda f: f.to_csv(sep="\t"),
    "tabs and decimal commas": lambda f: text_of(f, sep="\t", decimal=","),
    "blanks": lambda f: f.to_csv(sep=" "),
    "aligned": lambda f: f.to_string(),
    "quotes": lambda f: f.to_csv(quoting=csv.QUOTE_ALL),
    "notes last": lambda f: text_of(f.assign(notes="looks fine; 2 more, to do")),
    "notes first": lambda f: text_of(f.assign(notes="#ok")[["notes", *f.columns]]),
    "one note": with_one_note,
    "title": lambda f: "Run 3 of 4, 5 May\n\n" + text_of(f),
    "title in a cell": lambda f: "Results,,,\n,,,\nseed,4,,\n" + text_of(f),
    "title of as many words": lambda f: "# " + ",".join("uvwxyz"[: f.shape[1]]) + "\n" + text_of(f),
    "details": lambda f: "Time,12:30\nSeed,4\n" + text_of(f),
    "units": lambda f: text_of(f).replace("\n", "\n" + ",".join(["s"] * f.shape[1]) + "\n", 1),
    "separator line": lambda f: "sep=;\n" + text_of(f, sep=";"),
    "trailing separators": lambda f: text_of(f, lineterminator=",\r\n"),
    "old Mac": lambda f: text_of(f, lineterminator="\r"),
    "retyped": lambda f: text_of(f.rename(columns={"time": "Time (s)", "replicate": "Replicate"})),
}


@pytest.mark.parametrize("grid", [{}, {"a": [0.5, 2], "b": [1, 3, 20]}], ids=["runs", "scan"])
@pytest.mark.parametrize("form", SAVED)
def test_a_table_saved_again_is_the_same_result(form, grid):
    expected = study(grid)
    assert_same(from_text(SAVED[form](expected.to_pandas())), expected)


def test_every_order_of_the_columns_is_the_same_result():
    whole = study({"a": [0.5, 2]})
    expected = evolve(whole, columns={"ramp": whole["ramp"], "total": whole["ramp"] * 0 + 7})
    frame = expected.to_pandas()
    for order in itertools.permutations(frame.columns):
        # There, a constant is what a scan with one value of a second parameter would have.
        if set(order[:2]) != {"a", "total"} or order[2:4] != ("replicate", "time"):
            assert_same(from_text(text_of(frame[list(order)])), expected)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig", "cp1252"])
def test_encodings(encoding):
    Path("r.txt").write_bytes("time\tµ\r\n0\t1\r\n1\t2.5\r\n".encode(encoding))
    assert read("r.txt")["µ"].tolist() == [[1, 2.5]]


@pytest.mark.parametrize("name", ["r.dat", "r.txt", "r.scan", "r"])
def test_a_gdat_table_is_read_under_every_name_that_run_takes(name):
    study({}).save("r.gdat")
    found = from_text(Path("r.gdat").read_text(), name)
    assert found["ramp"].tolist() == [[10, 11, 12, 13, 14]]


@pytest.mark.parametrize(
    "text",
    [
        "# my first run\n# time A B\n0 1 3\n1 2 4\n",
        "# time course one\n#  time    A    B\n      0    1    3\n      1    2    4\n",
        "Run 3\n# time A B\n0 1 3 # start\n# 0.5 9 9\n1 2 4\n",
        "#,time,A,B\n0,1,3,\n1,2,4,\n",  # pandas took the # for a name
        ",#,time,A,B\n0,0,1,3,\n1,1,2,4,\n",
        "#,time,A,B\n,0,1,3\n,1,2,4\n",  # a spreadsheet split it at the blanks
        "# time,A,B\n0,1,3\n1,2,4\n",
        "time A B notes\n0 1 3 just 2 words\n1 2 4\n",
    ],
)
def test_the_header_of_a_gdat_table_is_found(text):
    found = from_text(text, "r.gdat")
    assert found.time.tolist() == [0, 1]
    assert {name: found[name].tolist() for name in found.columns} == {"A": [[1, 2]], "B": [[3, 4]]}


def test_two_lines_that_could_be_the_header_are_named():
    with pytest.warns(kmc.KMCWarning, match="lines 1 and 2 could both name the columns"):
        assert list(from_text("# time course\n# time A\n0 1\n1 2\n", "r.gdat").columns) == ["A"]


@pytest.mark.parametrize(
    "text", ["time;A\n0;1.234\n0,5;2.000,5\n", 'time,A\n0,"1,234"\n0.5,"2,000.5"\n']
)
def test_one_cell_settles_the_decimal_mark_of_all(text):
    assert from_text(text)["A"].tolist() == [[1234, 2000.5]]


def test_a_column_of_numbers_with_units_is_not_dropped_in_silence():
    with pytest.warns(kmc.KMCWarning, match="the column B is left out, since '5%'"):
        from_text("time,A,B\n0,1,5%\n1,2,6%\n")


def test_the_last_rows_alone_keep_their_parameter_in_any_order():
    found = from_text("A,time,replicate,k\n10,5,0,1\n11,5,1,1\n20,5,0,2\n21,5,1,2\n")
    assert list(found.grid) == ["k"]
    assert found["A"].ravel().tolist() == [10, 11, 20, 21]


def test_a_scan_may_begin_with_missing_values_and_have_a_title():
    with pytest.warns(kmc.KMCWarning, match="line 2 was taken"):
        found = from_text("my first scan\n# k A B\n0 nan nan\n1 2 4\n", "r.scan")
    assert found.grid["k"].tolist() == [0, 1]


def test_averages_keep_their_errors_in_any_order():
    found = from_text("A.error,A,k\n0.5,20,2\n0.25,10,1\n")
    assert found["A"].ravel().tolist() == [10, 20]
    assert found.tables["A.error"].values.ravel().tolist() == [0.25, 0.5]


def test_the_parameter_of_a_scan_is_the_same_in_each_replicate_or_is_given():
    assert list(from_text("A,k,replicate\n10,1,0\n20,2,0\n12,1,1\n26,2,1\n").grid) == ["k"]
    assert list(from_text("A,k\n10,1\n20,2\n", scanned="k").grid) == ["k"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time;A\n0;1.234\n1;2.500\n", "r.csv:2: the mark in 1.234 may set apart"),
        ("time;A\n0;1.5\n1;2,5\n", "r.csv:3: 2,5 has another decimal mark than 1.5"),
        ("time,A\n0,1,5\n1,2,5\n", "r.csv:2: 3 values for 2 columns"),
        ("time,A\n0,1\n#DIV/0!,2\n2,3\n", "r.csv:3: could not convert '#DIV/0!'"),
        ("time,A\n0,1\n1,1_0\n2,3\n", "r.csv:3: could not convert '1_0'"),
        ("time,A\n0,1\n1,2\nmean,1.5\n", "r.csv:4: could not convert 'mean'"),
        ('time,A,notes\n0,1,"odd\n1,2,\n2,3,\n', "a quote is never closed"),
        ("0,1\n1,2\n", "no line above the numbers names the columns"),
        ("time,,A\n0,1,2\n1,2,3\n", "column 2 has numbers, but no name"),
        ("# two words\n# time mean size\n0 1\n1 2\n", "2 values for 3 columns"),
        ("# time A B\n0 1 2\n# time B A\n1 2 1\n", "r.csv:3: this header differs"),
        ("time,A\n0,1\n0,1\n1,2\n1,3\n", "r.csv:3: .* add a column called replicate"),
        ("time,A,cell\n0,1,wt\n1,2,wt\n0,1,ko\n1,5,ko\n", "only the text in the column cell"),
        ("time,N,total\n0,1,2\n1,1,2\n0,2,4\n1,2,4\n", "any of N, total could be a parameter"),
        ("k,time,A\n1,0,1\n1,1,2\n2,0,1\n2,5,2\n", "at different times"),
        ("k,time,A\n1,0,1\n,1,2\n2,0,1\n,1,2\n", "r.csv:3: k is no finite number"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, message):
    with pytest.raises(kmc.KMCError, match=message):
        from_text(text)


NAMES = ["mean size", "=1+1", "+a", "-a", "@a", "'=a", "a,b", "a;b", 'a"b', "a\nb", "a\tb", "#a"]
NAMES += ["50%25", "a/b", "Γ\u00a0θ", "a # b", "5"]


@pytest.mark.parametrize("name", ["r.csv", "r.gdat", "r.nc"])
def test_any_name_comes_back(name):
    whole = study({})
    evolve(whole, columns=dict.fromkeys(NAMES, whole["ramp"])).save(name)
    assert list(read(name).columns) == NAMES


def test_a_name_is_one_field_and_no_formula_to_other_programs():
    whole = study({})
    named = evolve(whole, columns=dict.fromkeys(NAMES, whole["ramp"]))
    named.save("r.gdat")
    named.save("r.csv")
    words = Path("r.gdat").read_text().splitlines()[0].split()[1:]
    fields = list(pd.read_csv("r.csv").columns)
    assert len(words) + 1 == len(fields) == len(NAMES) + 2
    assert not [name for name in words + fields if name[0] in "=+-@"]


def test_a_garbled_table_is_read_or_refused_and_never_a_traceback():
    draw = random.Random(1)
    frame = study({"a": [0.5, 2]}).to_pandas().query("replicate < 2 and time < 2")
    texts = [save(frame) for save in SAVED.values()]
    texts += ["# k A\n1 2\n2 3\n", "k,A,A.error\n1,2,3\n2,3,4\n", "replicate,k,A\n0,1,2\n1,1,3\n"]
    pieces = [*',;\t "#\n\r.-e\0', "", "", "nan", "inf", "time", "replicate", "1e308", ".error"]
    for _ in range(1500):
        text = draw.choice(texts)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(min(len(text), draw.choice([40, 400])) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.choice([0, 1, 5, 30]) :]
        with suppress(kmc.KMCError), catch_warnings(action="ignore", category=kmc.KMCWarning):
            from_text(text, draw.choice(["r.csv", "r.gdat"]))


def test_a_gdat_that_ends_within_its_last_number_is_refused():
    whole = "# time A\n 0.00000000e+00  1.50000000e+12\n 1.00000000e+00  2.50000000e+12"
    assert from_text(whole, "r.gdat")["A"].tolist() == [[1.5e12, 2.5e12]]
    for lost in range(1, len("2.50000000e+12")):
        with pytest.raises(kmc.KMCError, match=r"r\.gdat:3: .* cut short"):
            from_text(whole[:-lost], "r.gdat")
