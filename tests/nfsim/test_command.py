"""`kmc-nfsim` takes NFsim's flags, writes its files, and keeps to what BNG2.pl demands."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kmc_engine.nfsim.command import LOG_VARIABLE, run

XML = Path(__file__).with_name("data") / "dimer.xml"
TOUR = Path(__file__).parents[1] / "bngxml" / "data" / "tour.xml"


@pytest.fixture(autouse=True)
def beside_the_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(XML, "m.xml")


def table(flags, path="m.gdat"):
    assert run(f"-xml m.xml -o m.gdat {flags}".split()) == 0
    names = Path(path).read_text().splitlines()[0].split()[1:]
    return dict(zip(names, np.loadtxt(path, ndmin=2).T, strict=True))


def edit(old, new):
    Path("m.xml").write_text(XML.read_text().replace(old, new))


def test_the_call_of_bng2_gives_a_table_and_species_and_nothing_on_standard_error(capsys):
    columns = table("-sim 2 -oSteps 4 -cb -ss m.species -gml 2e8 -utl 9 -v -notf -connect -nocslf")
    assert list(columns) == ["time", "Closed", "Held", "Made"]
    assert columns["time"].tolist() == [0, 0.5, 1, 1.5, 2]
    lines = Path("m.species").read_text().splitlines()
    assert [line[0] == "#" for line in lines] == [True, True, False, False, False]
    assert lines[3:] == ["C(x,y)  200", f"P()  {columns['Made'][-1]:.0f}"]
    assert capsys.readouterr().err == ""


def test_the_defaults_are_nfsims():
    assert run(["-xml", "m.xml", "-ss"]) == 0
    assert np.loadtxt("dimer_nf.gdat")[:, 0].tolist() == list(range(11))
    assert Path("dimer_nf.species").exists()


@pytest.mark.parametrize(
    ("flags", "closed", "held"), [("", 1, 0), ("-cb", 0, 0), ("-bscb -keeprings", 0, 200)]
)
def test_the_flags_choose_the_reading(flags, closed, held):
    columns = table(f"-sim 1 {flags}")
    assert (columns["Closed"][-1], columns["Held"][0], columns["Held"][-1]) == (closed, 200, held)


def test_ogf_adds_the_models_own_functions_in_order():
    columns = table("-ogf")
    assert list(columns)[4:] == ["twice()", "more()"]
    assert np.array_equal(columns["more()"], 2 * columns["Made"] + 1)


def test_eq_runs_unrecorded_and_sets_the_clock_back():
    columns = table("-eq 100 -sim 1 -oSteps 1 -seed 1")
    assert columns["time"].tolist() == [0, 1]
    assert abs(columns["Made"][0] - 10_000) < 4.5 * 100  # Poisson


def test_a_seed_fixes_the_result_and_one_that_is_drawn_is_reported(capsys):
    drawn = table("")["Made"]
    seed = re.search(r"seed (\d+)", capsys.readouterr().out)[1]
    assert np.array_equal(table(f"-seed 5 -seed {seed}")["Made"], drawn)
    assert not np.array_equal(table("")["Made"], drawn)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        *(
            (flag, f"the flag {flag} (")
            for flag in ("-rnf", "-b", "-csv", "-oec", "-dump", "-rxnlog")
        ),
        ("-osteps 3", "did you mean -oSteps?"),
        ("-sim", "-sim needs a value"),
        ("-sim -1", "-sim must be a finite number"),
        ("-oSteps 2.5", "-oSteps must be a whole number"),
        ("-cb 3", "'3' follows no flag"),
        ("-xml none.xml", "cannot read none.xml"),
        ("-o m.xml", "it is also the model"),
        ("-ss m.gdat", "it is also the table"),
        ("-o nowhere/m.gdat", "no directory nowhere"),
        ("--max-molecules 1e3 -sim 100", "m.gdat.partial with the rows so far"),
    ],
)
def test_a_failure_is_one_line_of_standard_error_that_is_no_warning(flags, cause, capsys):
    Path("m.gdat").write_text("earlier")
    assert run(f"-xml m.xml -o m.gdat {flags}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ")
    assert cause in line
    assert Path("m.gdat").read_text() == "earlier"


def test_warnings_are_single_lines_that_say_where_nfsim_is_wrong(capsys):
    shutil.copy(TOUR, "m.xml")
    table("-cb -utl 1 -sim 0.01")
    lines = capsys.readouterr().err.splitlines()
    assert all(line.startswith("warning: ") for line in lines)
    for words in ("NFsim with -utl 1 may miss", "included or excluded", "MatchOnce"):
        assert any(words in line for line in lines)


def test_very_many_warnings_cannot_fill_the_pipe(capsys):
    function = '<Function id="f{}"><Expression>-2^2</Expression></Function>\n'
    edit("</ListOfFunctions>", "".join(map(function.format, range(600))) + "</ListOfFunctions>")
    table("")
    printed = capsys.readouterr()
    assert len(printed.err) < 30_000
    assert (printed.err + printed.out).count("warning: ") == 600


def test_the_models_id_chooses_no_folder():
    edit('id="dimer"', 'id="../up"')
    assert run(["-xml", "m.xml"]) == 0
    assert Path(".._up_nf.gdat").exists()


def test_the_log_gets_a_line_for_each_call(monkeypatch):
    monkeypatch.setenv(LOG_VARIABLE, "calls.log")
    table("-sim 1"), table("-sim 2")
    assert [line[-6:] for line in Path("calls.log").read_text().splitlines()] == [
        "-sim 1",
        "-sim 2",
    ]


def test_the_command_imports_nothing_that_it_does_not_need():
    command = [sys.executable, "-X", "importtime", "-m", "kmc_engine.nfsim", "-xml", "m.xml", "-ss"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "kmc_engine.bngxml.reader" in imported
    assert not {"click", "kmc_engine.study", "zipfile", "tqdm", "scipy"}.intersection(imported)
