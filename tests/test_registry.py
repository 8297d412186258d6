import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
from click.testing import CliRunner

import kmc_engine as kmc
from kmc_engine.cli.samplers import command
from kmc_engine.registry import list_observers, list_samplers, observer_named, sampler_named

NAMES = ["rejection-free", "sorted-index", "rejection", "aggregate-scan", "site-scan"]

MODULE = '''
import kmc_engine as kmc

class Mine(kmc.Rejection):
    """A sampler of my own."""

class Needy(kmc.Rejection):
    def __init__(self, argument, other=None):
        self.given = argument, other

class Constant(kmc.Observer):
    def __init__(self, number="1"):
        super().__init__()
        self.number = float(number)

    def value(self):
        return self.number
'''

ENTRY_POINTS = """
[kmc_engine.samplers]
mine = lab_tools:Mine
needy = lab_tools:Needy
explosive = lab_explosive:Sampler
quitter = lab_quitter:Sampler
rejection = lab_tools:Mine

[kmc_engine.observers]
constant = lab_tools:Constant
absent = lab_tools:Absent
"""


@pytest.fixture
def workplace(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Path]:
    (tmp_path / "lab_tools.py").write_text(MODULE)
    (tmp_path / "lab_explosive.py").write_text("raise RuntimeError('no licence')")
    (tmp_path / "lab_quitter.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry not in ("", ".")])
    yield tmp_path
    sys.modules.pop("lab_tools", None)


@pytest.fixture
def installed(workplace: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    metadata = workplace / "lab-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(workplace)


@pytest.mark.parametrize("name", NAMES)
def test_a_sampler_answers_to_its_name(name: str) -> None:
    assert sampler_named(name).name == name


def test_a_sampler_takes_arguments_as_an_observer_does(installed: None) -> None:
    assert vars(sampler_named("lab_tools:Needy=a:b,c=2"))["given"] == ("a:b", "c=2")
    assert vars(sampler_named("needy=in/a:b"))["given"] == ("in/a:b", None)
    assert not next(row for row in list_samplers() if row.name == "needy").broken
    with pytest.raises(kmc.ModelError, match="sampler sorted-index takes no arguments"):
        sampler_named("sorted-index=2")


def test_a_folder_may_have_an_equals_sign_in_its_name(workplace: Path) -> None:
    (workplace / "k=1").mkdir()
    (workplace / "lab_tools.py").rename(workplace / "k=1/lab_tools.py")
    assert sampler_named("k=1/lab_tools.py:Mine").name == "Mine"
    assert vars(sampler_named("k=1/lab_tools.py:Needy=x/y"))["given"] == ("x/y", None)


def test_every_built_in_observer_can_be_attached_by_name() -> None:
    model = kmc.ligand_receptor(ligands=5, receptors=5, k1=1, k2=1, koff=1)
    engine = kmc.Engine(model, seed=1)
    names = ["gamma=R", "aggregates=R", "largest=R", "sizes=R", "theta", "timings", "clusters"]
    assert [row.name for row in list_observers()] == [name.partition("=")[0] for name in names]
    for name in names:
        engine.attach(observer_named(name))
    assert engine.run(t_end=1)["gamma.R"][0] == 1


def test_a_built_in_name_does_not_search_the_installed_packages() -> None:
    code = (
        "import sys; sys.modules['importlib.metadata'] = None; from kmc_engine.registry import *;"
        "sampler_named('rejection'); print(observer_named('theta').burn_in)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0.0\n"


@pytest.mark.usefixtures("workplace")
def test_a_class_in_the_working_directory_is_found() -> None:
    assert sampler_named("lab_tools:Mine").name == "Mine"
    assert observer_named("lab_tools:Constant=2.5").value() == 2.5


def test_a_class_is_found_by_the_path_of_its_file(
    workplace: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(workplace.parent)
    assert sampler_named(f"{workplace.name}/lab_tools.py:Mine").name == "Mine"


@pytest.mark.usefixtures("installed")
def test_plugins_are_found_beside_broken_ones_and_cannot_replace_a_built_in() -> None:
    assert sampler_named("mine").name == "Mine"
    assert observer_named("constant").value() == 1
    assert type(sampler_named("rejection")) is kmc.Rejection


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site-scna", "did you mean site-scan"),
        ("", "give rejection-free, "),
        ("explosive", "explosive cannot be loaded: RuntimeError: no licence"),
        ("quitter", "quitter cannot be loaded"),
        ("lab_missing:Mine", "No module named 'lab_missing'"),
        ("lab_tools:Yours", "no attribute 'Yours'"),
        (":", "cannot be loaded"),
        ("lab_tools:Constant", "not a subclass of kmc_engine.Sampler"),
        ("lab_tools:Needy", "Needy cannot be made"),
        ("kmc_engine:Sampler", "abstract"),
    ],
)
def test_a_bad_sampler_name_is_explained(text: str, message: str) -> None:
    with pytest.raises(kmc.ModelError, match=message):
        sampler_named(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("gamma", "as in gamma=R"), ("gama=R", "did you mean gamma"), ("theta=R", "theta cannot")],
)
def test_a_bad_observer_name_is_explained(text: str, message: str) -> None:
    with pytest.raises(kmc.ModelError, match=message):
        observer_named(text)


@pytest.mark.usefixtures("installed")
def test_the_listing_shows_every_plugin_and_marks_the_broken() -> None:
    result = CliRunner().invoke(command)
    assert result.exit_code == 0
    rows = [line.split() for line in result.output.splitlines()]
    broken = {row[0] for row in rows if "BROKEN:" in row}
    assert broken == {"explosive", "quitter", "rejection", "absent"}
    assert {*NAMES, "mine", "constant"} <= {row[0] for row in rows if "BROKEN:" not in row}
    assert "A sampler of my own." in result.output


def test_a_path_never_gives_the_class_of_another_file_of_that_name(workplace: Path) -> None:
    (workplace / "new").mkdir()
    for name in ("lab_tools.py", "select.py"):
        (workplace / "new" / name).write_text(MODULE)
    sampler_named("lab_tools.py:Mine")
    for text in ("new/lab_tools.py:Mine", "new/select.py:Mine"):
        with pytest.raises(kmc.ModelError, match=r"is taken by .*; rename"):
            sampler_named(text)
    with pytest.raises(kmc.ModelError, match=r"there is no lab_tools\.py in"):
        sampler_named("mistyped/lab_tools.py:Mine")
