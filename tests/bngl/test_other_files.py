"""`readFile`, the folders that a model may read, and names that a file leaves undefined."""

from pathlib import Path

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.bngl import find_faults, read_document
from kmc_engine.protocol import run_actions
from tests.cli.support import DECAY, read_csv, refusal, succeeds
from tests.cli.support import folder_with_models as folder_with_models

TEMPLATE = DECAY.replace("k 1", "k k__FREE").replace("A() N", "A() N*share")


def write(**files):
    """Two underscores in a name stand for a slash."""
    for name, text in files.items():
        path = Path(name.replace("__", "/") + ".bngl")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def reads(name, more=""):
    return f'readFile({{file=>"{name}.bngl"{more}}})\n'


def setting(line):
    return f"begin parameters\n{line}\nend parameters\n"


def simulates(suffix):
    return f'simulate_ssa({{t_end=>1, suffix=>"{suffix}"}})\n'


def test_a_file_is_looked_for_beside_the_one_that_names_it():
    write(a__m=reads("b/first"), a__b__first=reads("../decay") + reads("n"), a__decay=DECAY)
    write(a__b__n=setting("N 7"), a__n=setting("N 8"), n=setting("N 9"))
    assert kmc.read_bngl("a/m.bngl") == kmc.read_bngl("decay.bngl", {"N": 7})


def test_declarations_are_added_and_the_later_value_of_a_parameter_holds():
    more = "begin reaction rules\nA() -> A() + A() 2*k\nend reaction rules\n"
    write(m=setting("k 5") + reads("decay") + setting("N 3") + more)
    model = kmc.read_bngl("m.bngl")
    assert model.parameter_values() == {"k": 1, "N": 3}
    assert list(kmc.Engine(model, seed=1).rates().values()) == [3, 6]


def test_blocks_chooses_what_is_read():
    write(m=DECAY + reads("other", ', blocks=>["parameters"]'), other=DECAY.replace("1000", "5"))
    assert kmc.read_bngl("m.bngl") == kmc.read_bngl("other.bngl")


@pytest.mark.parametrize(("more", "names"), [("", "ab"), (", skip_actions=>1", "b")])
def test_the_actions_of_a_file_run_in_its_place_unless_they_are_skipped(more, names):
    write(m=reads("inner", more) + simulates("b"), inner=DECAY + simulates("a"))
    assert list(run_actions("m.bngl", seed=1)) == [f"m_{name}.gdat" for name in names]


def test_a_parameter_that_is_read_after_a_simulation_changes_only_later_ones():
    write(m=DECAY + simulates("a") + reads("n") + "resetConcentrations()\n" + simulates("b"))
    write(n=setting("N 7"))
    assert [table["A"][0] for table in run_actions("m.bngl", seed=1).values()] == [1000, 7]


def test_a_rule_that_is_read_after_a_simulation_is_refused():
    write(
        m=DECAY + simulates("a") + reads("r"),
        r="begin reaction rules\n0->A() 1\nend reaction rules",
    )
    with pytest.raises(kmc.ModelError, match=r"r.bngl:2:.*after another file has simulated"):
        run_actions("m.bngl")


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"m": "\n" + reads("m")}, "m.bngl:2:.*cycle: m.bngl -> m.bngl"),
        ({"m": reads("a"), "a": reads("b"), "b": "\n\n" + reads("./a")}, "b.bngl:3:.*cycle"),
        ({"m": DECAY + reads("lost")}, "m.bngl:14:.*lost.bngl does not exist"),
        ({"m": reads("a"), "a": setting("k 1 +")}, "a.bngl:2:"),
        ({"m": 'readFile({file=>"m.net"})'}, "m.bngl:1:.*only a .bngl file"),
        ({"m": reads("decay", ', blocks=>["rules"]')}, "m.bngl:1:.*unknown block"),
        ({"m": reads("decay") * 2}, "decay.bngl:.*twice"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_file_and_line(files, fault):
    write(**files)
    with pytest.raises(kmc.ModelError, match=fault):
        kmc.read_bngl("m.bngl")
    assert find_faults("m.bngl")


@pytest.mark.parametrize("name", ["../decay", "link", "up/decay", "../home2/decay", "absolute"])
def test_a_model_reads_outside_its_folder_only_where_that_is_allowed(name):
    write(home__m=reads(name.replace("absolute", str(Path("decay").resolve()))), home2__decay=DECAY)
    Path("home/link.bngl").symlink_to("../decay.bngl")
    Path("home/up").symlink_to("..")
    with pytest.raises(kmc.ModelError, match=r"m.bngl:1:.*outside the model's folder"):
        kmc.read_bngl("home/m.bngl")
    assert kmc.read_bngl("home/m.bngl", allow_folders=["."]) == kmc.read_bngl("decay.bngl")


def test_text_reads_no_file_unless_it_is_given_a_folder():
    with pytest.raises(kmc.ModelError, match="no folder"):
        kmc.parse_bngl(reads("decay"), "decay.bngl")
    assert kmc.parse_bngl(reads("decay"), allow_folders=["."]) == kmc.read_bngl("decay.bngl")


def test_every_command_takes_the_folders_that_are_allowed():
    write(home__m=reads("../decay") + simulates("a"))
    assert "--allow-folder" in refusal("run home/m.bngl")
    succeeds("check home/m.bngl --allow-folder .")
    succeeds("scan home/m.bngl --allow-folder . --vary k=1,2 --t-end 1 -o scan.csv")
    succeeds("run home/m.bngl --allow-folder . --seed 1")
    tables = run_actions("home/m.bngl", "out", seed=1, allow_folders=["."])
    assert np.loadtxt("m_a.gdat")[:, 1].tolist() == tables["m_a.gdat"]["A"].tolist()


def test_parameters_fill_in_the_names_that_a_file_leaves_undefined():
    write(m=TEMPLATE + 'simulate_ssa({t_end=>"last"})')
    given = {"k__FREE": 3, "share": 0.5, "last": 2}
    assert kmc.Engine(kmc.read_bngl("m.bngl", given), seed=1).rates() == {"decay": 1500}
    assert run_actions("m.bngl", parameters=given)["m.gdat"]["time"].tolist() == [0, 2]
    assert not find_faults("m.bngl", given) and len(find_faults("m.bngl")) == 3


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"share": 1}, "--set k__FREE=1"),
        ({"k__FREE": 1, "shar": 1}, "no parameter shar.*did you mean share"),
        ({"k__FREE": 1, "share": 1, "A": 1}, "no parameter A"),
        ({"k__FREE": "1", "share": 1}, "number"),
        ({"k__FREE": -1, "share": 1}, "rule decay is negative"),
    ],
)
def test_a_wrong_or_missing_value_of_a_template_is_named(given, cause):
    write(m=TEMPLATE)
    with pytest.raises(kmc.ModelError, match=cause):
        read_document("m.bngl", given)


def test_set_and_vary_fill_in_a_template():
    write(m=TEMPLATE + simulates("a"))
    assert "500 molecules" in succeeds("check m.bngl --set k__FREE=1 --set share=.5").stdout
    succeeds("run m.bngl --set k__FREE=0 --set share=.5")
    assert np.loadtxt("m_a.gdat")[:, 1].tolist() == [500, 500]
    succeeds("scan m.bngl --vary k__FREE=0,99 --set share=.5 --t-end 1 --steps 1 -o m.csv")
    assert read_csv("m.csv")["A"].tolist() == [500, 500, 500, 0]


def test_a_scan_in_python_fills_in_a_template():
    write(m=TEMPLATE)
    grid = {"k__FREE": iter([0, 99]), "share": np.array([0.5])}
    assert kmc.scan("m.bngl", grid, t_end=1, seed=1)["A"][..., -1].ravel().tolist() == [500, 0]
    points = [{"k__FREE": 0, "share": share} for share in (0.1, 0.2)]
    assert kmc.scan("m.bngl", points, t_end=1, seed=1)["A"][..., -1].ravel().tolist() == [100, 200]
    with pytest.raises(kmc.ModelError, match="share"):
        kmc.scan("m.bngl", [points[0], {"k__FREE": 1}], t_end=1)
