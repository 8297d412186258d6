"""What the plugins share. Their exactness on the paper's model is in tests/testing."""

import ast
import pickle
from collections import Counter
from pathlib import Path

import kmc_plugins
import numpy as np
import pytest
from kmc_plugins.aggregate_scan import AggregateScan
from kmc_plugins.site_scan import SiteScan

import kmc_engine as kmc
from examples.size_dependent_crosslinking import ProductOfSizes, SumOfSizes
from kmc_engine.testing.evidence import distribution_p
from tests.testing.support import SAMPLES, assert_mean

PLUGINS = [AggregateScan, SiteScan, ProductOfSizes, SumOfSizes]
GEL = kmc.ligand_receptor(ligands=60, receptors=60, k1=0.02, k2=0.1, koff=1)

# Two rules for the scans, one symmetric, with states, a count per complex, birth and death.
BUSY = kmc.parse_bngl("""
    begin molecule types
      A(a,a,b,s~0~1)
      B(a,a)
      C(c)
    end molecule types
    begin seed species
      A(a,a,b,s~0) 8
      B(a,a) 6
      C(c) 4
    end seed species
    begin observables
      Molecules AA A(a!+)
      Molecules AB A(b!+)
      Molecules On A(s~1)
      Molecules Bs B()
    end observables
    begin reaction rules
      A(a) + A(a) <-> A(a!1).A(a!1) 0.2, 1
      A(b,s~1) + B(a) -> A(b!1,s~1).B(a!1) 0.5
      A(b!1).B(a!1) -> A(b) + B(a) 1
      A(s~0) + B() -> A(s~1) + B() 0.3
      A(s~1) -> A(s~0) 1
      0 -> B(a,a) 3
      B() -> 0 0.5 DeleteMolecules
      C(c) + C(c) <-> C(c!1).C(c!1) 1, 1
    end reaction rules
""")


@pytest.mark.parametrize("plugin", [AggregateScan, SiteScan])
def test_a_scan_agrees_with_rejection_on_a_model_of_many_kinds_of_rule(
    plugin: type[kmc.Sampler],
) -> None:
    def batches(sampler: kmc.Sampler, seed: int) -> np.ndarray:
        engine = kmc.Engine(BUSY, sampler, seed)
        engine.run(t_end=20, steps=1)
        result = engine.run(t_end=20 + 20 * SAMPLES, steps=40 * SAMPLES)
        table = np.array([result[name][1:] for name in ("AA", "AB", "On", "Bs")])
        return np.asarray(table.reshape(4, SAMPLES, -1).mean(axis=2).T)

    expected = batches(kmc.Rejection(), 1)
    means = expected.mean(axis=0)
    assert_mean(batches(plugin(), 2) - expected + means, means, resolution=0.3)


@pytest.mark.parametrize("plugin", [AggregateScan, SiteScan])
@pytest.mark.parametrize("model", [BUSY, GEL.with_parameters(ligands=8, receptors=8, k2=0.4)])
def test_a_scan_gives_every_pair_of_aggregates_its_share(
    plugin: type[kmc.Sampler], model: kmc.Model
) -> None:
    handled: list[kmc.ActiveRule] = []

    class Spy(plugin):  # type: ignore[valid-type, misc]
        def start(self, rules: list[kmc.ActiveRule]) -> None:
            handled.extend(rules)
            super().start(rules)

    engine = kmc.Engine(model, Spy(), seed=1)
    for _ in range(4):
        engine.run(events=150)
        for rule in (rule for rule in handled if rule.admissible):
            first, second = rule.reactants
            draws = (engine.sampler.choose(rule) or () for _ in range(1000))
            seen = Counter(tuple(match.aggregate for match in pair) for pair in draws)
            cells = [
                (seen[i, j], 1000 * first.count(i) * second.count(j) * (i != j) / rule.admissible)
                for i in first.aggregates()
                for j in second.aggregates()
            ]
            assert distribution_p(cells) > 1e-7
    assert handled


@pytest.mark.parametrize("plugin", PLUGINS)
@pytest.mark.parametrize("model", [GEL, BUSY])
def test_a_resumed_checkpoint_takes_the_same_course(
    plugin: type[kmc.Sampler], model: kmc.Model, tmp_path: Path
) -> None:
    engine = kmc.Engine(model, plugin(), seed=1)
    engine.run(events=1000)
    engine.save(tmp_path / "checkpoint")
    resumed = kmc.Engine.load(tmp_path / "checkpoint", sampler=plugin())
    engine.run(events=1000)
    resumed.run(events=1000)
    assert resumed.time == engine.time
    assert np.array_equal(resumed.snapshot().partners, engine.snapshot().partners)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_used_sampler_can_be_sent_to_another_process(plugin: type[kmc.Sampler]) -> None:
    sampler = plugin()
    first = kmc.Engine(GEL, sampler, seed=1).run(events=300)
    second = kmc.Engine(GEL, pickle.loads(pickle.dumps(sampler)), seed=1).run(events=300)
    assert first.time[-1] == second.time[-1]


def test_the_plugins_import_only_what_the_package_exports() -> None:
    imported = {
        f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".")
        for path in Path(kmc_plugins.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    from_engine = {name for name in imported if name.startswith("kmc_engine")}
    assert from_engine
    assert from_engine <= {f"kmc_engine.{name}" for name in kmc.__all__}
