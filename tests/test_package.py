import ast
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import attrs
import pytest

import kmc_engine as kmc
from kmc_engine.support.frozen import frozen


def test_the_outer_packages_are_imported_only_when_named():
    script = (
        "import sys, kmc_engine as kmc; print('kmc_engine.theory' in sys.modules); "
        "print(kmc.theory.finite_equilibrium.__name__, kmc.testing.check_sampler.__name__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "finite_equilibrium", "check_sampler"]


def printed_by(script, *arguments, cwd=None):
    return subprocess.check_output([sys.executable, "-c", script, *arguments], text=True, cwd=cwd)


@pytest.mark.parametrize(("enabled", "is_frozen"), [(True, False), (False, True)])
def test_the_import_leaves_the_garbage_collector_as_it_was(enabled, is_frozen):
    script = (
        f"import gc; {enabled} or gc.disable(); {is_frozen} and gc.freeze(); "
        "from kmc_engine import Engine; print(gc.isenabled(), gc.get_freeze_count() > 0)"
    )
    assert printed_by(script).split() == [str(enabled), str(is_frozen)]


def test_a_plain_run_imports_no_more_than_it_needs(tmp_path):
    model = kmc.ligand_receptor(ligands=2, receptors=2, k1=1, k2=1, koff=1)
    (tmp_path / "m.bngl").write_text(model.to_bngl())
    script = (
        "import sys; from kmc_engine.cli import main; "
        "main(['run', 'm.bngl', '--t-end', '1', '-q'], standalone_mode=False); print(*sys.modules)"
    )
    imported = {
        name.removeprefix("kmc_engine.") for name in printed_by(script, cwd=tmp_path).split()
    }
    assert "engine.run" in imported
    assert not imported & {
        *("bngxml", "clusters", "engine.checkpoint", "plan.energy", "plan.nfsim_warnings"),
        *("protocol.stored", "registry", "study", "json", "zipfile"),
        *("observers.sizes", "observers.event_table", "numpy.random"),
    }


def test_help_and_version_need_no_numpy():
    script = (
        "import sys; from kmc_engine.cli import main; "
        "main(['--help'], standalone_mode=False); print('numpy' in sys.modules)"
    )
    assert printed_by(script).split()[-1] == "False"


@pytest.mark.parametrize("path", ["model.Rule", "kinetics.bus.Bus", "observers.log.EventLog"])
def test_an_inner_package_needs_no_import_of_its_own(path):
    assert printed_by(f"import kmc_engine as kmc; print(kmc.{path}.__name__)").strip() in path


@pytest.mark.parametrize("package", [kmc, kmc.observers])
def test_each_name_is_found_where_type_checkers_are_told_that_it_is(package):
    tree = ast.parse(Path(package.__file__).read_text())
    told = {
        alias.name: getattr(import_module(line.module), alias.name)
        for line in ast.walk(tree)
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }
    assert all(getattr(package, name) is told[name] for name in package.__all__)


def test_every_public_name_is_found():
    script = "import kmc_engine as kmc; kmc.clusters; from kmc_engine import *; print(*globals())"
    assert set(kmc.__all__) <= set(printed_by(script).split())


def test_a_frozen_class_compares_as_attrs_would():
    def verdicts(decorator):
        @decorator
        class Example:
            plain: object
            ignored: int = attrs.field(default=0, eq=False)
            folded: str = attrs.field(default="a", eq=str.lower)
            unhashed: object = attrs.field(default=(), hash=False)

        class Derived(Example):
            pass

        one = Example(1)
        others = Example(1.0), Example(2), Example(1, 5), Example(1, 0, "A"), Example(1, 0, "b")
        others += Example(1, 0, "a", [1]), Derived(1), 1
        return [(one == other, one != other, hash(one) == hash(other)) for other in others]

    assert verdicts(frozen) == verdicts(attrs.frozen)


def test_a_frozen_class_reads_as_attrs_would_write_it():
    def example(decorator):
        @decorator(kw_only=True)
        class Example:
            plain: object = "a"
            hidden: int = attrs.field(default=1, repr=False)
            spelt: int = attrs.field(default=255, repr=hex)

        return repr(Example(plain=(Example(),)))

    assert example(frozen) == example(attrs.frozen)


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for file in Path(kmc.__file__).parent.rglob("*.py")
        for node in ast.parse(file.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert names["Engine"] == 1
    assert [name for name, count in names.items() if count > 1] == []
