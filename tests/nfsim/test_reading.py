"""NFsim's reading of a model, against values that follow from its definition."""

from itertools import permutations, product
from math import exp, isclose, sqrt

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.model import Observable
from kmc_engine.plan import plan_for
from kmc_engine.protocol import run_actions
from tests.nfsim.support import DIMER, RING, model, text
from tests.oracle.models import random_model

SIGMAS = 4.5


def final(simulated, t_end=1, name="O0", **options):
    return kmc.Engine(simulated, seed=1, **options).run(t_end, steps=1)[name][-1]


def is_binomial(count, trials, chance):
    return abs(count - trials * chance) < SIGMAS * sqrt(trials * chance * (1 - chance))


def test_a_plus_between_products_opens_a_ring_only_in_nfsims_reading():
    ring = kmc.parse_bngl(RING)
    assert final(ring) == final(ring.as_nfsim(open_rings=False)) == 1000
    assert is_binomial(final(ring.as_nfsim()), 1000, exp(-1))


def test_a_dot_between_products_does_not_hold_them_together():
    pair = model("A(x);B(x)", "A(x!1).B(x!1) 1000", "A(x!+)", "A(x!1).B(x!1) -> A(x).B(x) 1")
    assert final(pair) == 1000
    assert is_binomial(final(pair.as_nfsim()), 1000, exp(-1))


@pytest.mark.parametrize("sampler", [kmc.RejectionFree, kmc.Rejection])
def test_reactants_lie_in_one_complex_only_without_complex(sampler):
    dimer = kmc.parse_bngl(DIMER)
    assert final(dimer.as_nfsim(), sampler=sampler()) == 0
    assert final(dimer.as_nfsim(complex=False), sampler=sampler()) == 1


def test_without_complex_sites_bind_as_if_they_were_alone_but_never_on_one_molecule():
    """A state of 3 molecules is a partial permutation with no fixed point, of weight K^bonds."""
    chains = model("A(l,r)", "A(l,r) 3", "A(l!+)", "A(l) + A(r) <-> A(l!1).A(r!1) 2, 1")
    states = [
        [r for r in partners if r is not None]
        for partners in product((None, 0, 1, 2), repeat=3)
        if all(r != left for left, r in enumerate(partners))
    ]
    bonds = np.array([len(each) for each in states if len(set(each)) == len(each)])
    weights = 2.0**bonds / np.sum(2.0**bonds)
    mean = weights @ bonds
    # Rows are eight lifetimes of a bond apart, and so independent.
    rows = kmc.Engine(chains.as_nfsim(complex=False), seed=1).run(16_000, steps=2000)["O0"][1:]
    assert abs(rows.mean() - mean) < SIGMAS * sqrt(weights @ (bonds - mean) ** 2 / len(rows))


@pytest.mark.parametrize(
    ("rule", "fires"),
    [
        ("A(b!1,s~0).B(a!1) + B(s~0) -> A(b!1,s~1).B(a!1) + B(s~1)", True),
        ("A(b!1).B(a!1) + B(s~0) -> A(b!1).B(a!1) + B(s~1)", True),
        ("B(a!1).A(b!1) + B(s~0) -> B(a!1).A(b!1) + B(s~1)", False),
        ("A(b!1).B(a!1) + B(s~0) -> A(b) + B(a) + B(s~1)", False),
        ("B() + B(s~0) -> B() + B(s~1)", False),
        ("A() + B(s~0) + A() -> A() + B(s~1) + A()", False),
    ],
)
def test_reactants_may_share_context_but_not_a_molecule_of_their_centres(rule, fires):
    dimer = model("A(b,s~0~1);B(a,s~0~1)", "A(b!1,s~0).B(a!1,s~0) 1", "B(s~1)", f"{rule} 100")
    assert final(dimer.as_nfsim(complex=False)) == fires


@pytest.mark.parametrize("rule", ["A() + B() -> 0", "A() + B(s~0) -> B(s~1)"])
def test_a_complex_that_holds_both_reactants_is_deleted_once(rule):
    dimer = model("A(b);B(a,s~0~1)", "A(b!1).B(a!1,s~0) 1", "A(),B()", f"{rule} 100")
    assert final(dimer.as_nfsim()) == 2
    assert final(dimer.as_nfsim(complex=False)) == 0


@pytest.mark.parametrize(
    ("reactant", "ways"),
    [("B()", 2), ("A()", 1), ("B(a!1).A(b!1)", 2), ("A(b!1).B(a!1)", 1), ("B().A()", 2),
     ("A().B()", 1), ("B().B()", 2), ("{MatchOnce}B()", 1), ("A(b)", 1)],
)  # fmt: skip
@pytest.mark.parametrize("rule", ["{0} -> {0} + P()", "{0} -> 0"])
def test_a_reactant_with_no_centre_counts_each_first_molecule(rule, reactant, ways):
    line = f"r: {rule.format(reactant)} 1"
    trimers = model("A(b,b,b,b);B(a);P()", "A(b!1,b!2,b,b).B(a!1).B(a!2) 10", "P()", line)
    assert kmc.Engine(trimers).rates() == {"r": 10}
    engine = kmc.Engine(trimers.as_nfsim(), seed=1)
    assert engine.rates() == {"r": 10 * ways}
    assert engine.step()


def embeddings(molecules, species):
    """Of a pattern's molecules, each as the molecules and sites that it falls on."""
    partner = dict(species.bonds()) | {b: a for a, b in species.bonds()}

    def fits(site, at):
        actual = species.molecules[at[0]].sites[at[1]]
        is_alike = actual.name == site.name and site.state in (None, actual.state)
        return is_alike and (site.bond is None) == (actual.bond is None)

    options = [
        [
            (n, tuple((n, s) for s in sites))
            for n, actual in enumerate(species.molecules)
            if actual.name == molecule.name
            for sites in permutations(range(len(actual.sites)), len(molecule.sites))
            if all(fits(site, (n, s)) for site, s in zip(molecule.sites, sites, strict=True))
        ]
        for molecule in molecules
    ]
    bonds = kmc.model.Pattern(molecules).bonds()
    return [
        match
        for match in product(*options)
        if len({n for n, _ in match}) == len(match)
        and all(partner[match[m][1][s]] == match[n][1][t] for (m, s), (n, t) in bonds)
    ]


# Each with the number of molecules in its first part.
DOTTED = {
    "A().B()": 1, "B().A()": 1, "A(b).B(a)": 1, "A().A()": 1, "A(s~0).A(s~1)": 1, "A(b).A(b)": 1,
    "A().A().A()": 1, "A(s~1).A(b).A(s~0)": 1, "A(b!1).B(a!1).B()": 2, "B().A(b!1).B(a!1)": 1,
    "A(s~1,b!1).B(a!1).A(s~0)": 2, "B(a).A().A()": 1,
}  # fmt: skip


@pytest.mark.parametrize("written", DOTTED)
def test_an_observable_counts_each_match_of_its_first_part_once(written):
    mixture = model(
        "A(b,b,s~0~1);B(a,a,a);P()",
        "A(b,b,s~0) 6;B(a,a,a) 4",
        f"{written};Species Two {written}>=2",
        "A(b) + B(a) <-> A(b!1).B(a!1) 0.2, 1;A(s~0) <-> A(s~1) 1, 1;"
        "whole: %x:B() -> %x:B() + P() 1e-30*O0(x);own: A%x() -> A%x() + P() 1e-30*O0(x)",
    ).as_nfsim(complex=False)
    molecules = Observable("Molecules", "O", written).patterns[0].molecules
    engine, seen = kmc.Engine(mixture, seed=1), set()
    for _ in range(25):
        engine.run(events=8)
        total = several = by_complex = 0
        for species, copies in engine.snapshot().species().items():
            starts = {match[0][0] for match in embeddings(molecules, species)}
            firsts = embeddings(molecules[: DOTTED[written]], species)
            count = sum(match[0][0] in starts for match in firsts)
            total, several = total + copies * count, several + copies * (count >= 2)
            by_complex += copies * count * sum(each.name == "B" for each in species.molecules)
        assert (engine.observable("O0"), engine.observable("Two")) == (total, several)
        assert isclose(engine.rates()["whole"], 1e-30 * by_complex)
        assert isclose(engine.rates()["own"], 1e-30 * total * written.startswith("A"))
        seen.add(total)
    assert len(seen) > 2


def test_amounts_are_truncated_after_8_digits():
    amounts = model("A();B();C()", "A() 10.7;B() 0.3/0.1;C() 123456789", "A()")
    assert amounts.amounts() == (11, 3, 123456789)
    assert amounts.as_nfsim().amounts() == (10, 3, 123456789)
    engine = kmc.Engine(model("A()", "A() 0", "A()").as_nfsim())
    engine.add("A()", 1000.9)
    assert engine.observable("O0") == 1000


@pytest.mark.parametrize(
    "rule",
    ["A(x!1).B(x!1) -> A(x) + B(x) Sat(k,k)", "A(x!1).B(x!1) -> A(x) + B(x) Arrhenius(0,0)"],
)
def test_a_rule_that_nfsim_cannot_run_keeps_its_meaning(rule):
    ring = model("A(x,y);B(x,y)", "A(x!1,y!2).B(x!1,y!2) 10", "A(x!+)", rule)
    assert final(ring.as_nfsim(), 50) == 10


def test_a_model_with_compartments_has_no_other_reading():
    placed = kmc.parse_bngl(
        "begin compartments\nV 3 1\nend compartments\n" + text("A()", "A()@V 1")
    )
    with pytest.warns(kmc.KMCWarning, match="NFsim refuses compartments"):
        assert placed.as_nfsim() == placed


@pytest.mark.parametrize("seed", range(20))
def test_counts_and_rates_after_many_events_are_those_of_a_fresh_start(seed):
    drawn = kmc.parse_bngl(random_model(f"nfsim {seed}", clock=False)).as_nfsim(complex=False)
    engine = kmc.Engine(drawn, seed=seed)
    held = {r.name for r in plan_for(drawn).rules if r.holds_a_count()}
    for _ in range(4):
        engine.run(engine.time + 0.5, events=40, steps=1)
        fresh = kmc.Engine(drawn, seed=0, initial=engine.snapshot())
        for each in drawn.observables:
            assert engine.observable(each.name) == fresh.observable(each.name)
        for name in engine.rates().keys() - held:
            assert engine.rates()[name] == pytest.approx(fresh.rates()[name], abs=1e-9)


GEL = model(
    "L(r,r,r);R(l,l)",
    "L(r,r,r) 60;R(l,l) 80",
    "R(l!+);L().R()",
    "L(r) + R(l) <-> L(r!1).R(l!1) k, 1",
).as_nfsim(complex=False)


def test_the_reading_survives_text_copies_and_changes():
    for reading in (GEL, GEL.as_nfsim(open_rings=False)):
        assert kmc.parse_bngl(reading.to_bngl()) == reading
    assert GEL.as_nfsim() != GEL
    assert GEL.with_parameters(k=2).nfsim == GEL.extend(text("Z()", "Z() 1")).nfsim == GEL.nfsim
    with pytest.raises(kmc.ModelError, match="NFsimReading must be like"):
        kmc.parse_bngl(GEL.to_bngl().replace("complex=0", "complex=2"))


def test_a_checkpoint_goes_on_in_the_reading_and_in_no_other(tmp_path):
    engine = kmc.Engine(GEL, seed=1)
    engine.run(1)
    engine.save(path := tmp_path / "gel.ckpt")
    assert np.array_equal(kmc.Engine.load(path).run(3)["O1"], engine.run(3)["O1"])
    with pytest.raises(kmc.CheckpointError, match=r"read as NFsim does \(complex=0"):
        kmc.Engine.load(path, model=GEL.as_nfsim())


def test_a_study_and_its_file_keep_the_reading(tmp_path):
    dimer = kmc.parse_bngl(DIMER).as_nfsim(complex=False)
    result = kmc.scan(dimer, {"k": [1, 2]}, t_end=1, steps=1, jobs=1, progress=False)
    assert np.all(result["O0"][..., -1] == 1)
    result.save(path := tmp_path / "study.nc")
    assert kmc.load_result(path).model == dimer


def test_pools_keep_the_reading():
    trimers = model("A(b,b);B(a);P()", "A(b!1,b!2).B(a!1).B(a!2) 1e9", "A().B()", "r: B() -> 0 1")
    engine = kmc.Engine(trimers.as_nfsim())
    assert (engine.rates(), engine.observable("O0")) == ({"r": 2e9}, 1e9)


def test_each_action_has_its_own_complex(tmp_path):
    (path := tmp_path / "dimer.bngl").write_text(
        DIMER + 'simulate_nf({t_end=>1,suffix=>"a"})\n'
        'simulate_nf({t_end=>1,suffix=>"b",complex=>0,param=>"-bscb"})\n'
        'simulate_nf({t_end=>1,suffix=>"c",complex=>0})\n'
    )
    tables = run_actions(path, tmp_path, as_nfsim=True)
    assert [table["O0"][-1] for table in tables.values()] == [0, 0, 1]
    with pytest.warns(kmc.KMCWarning, match="in rule close, the reactants must lie in different"):
        assert run_actions(path, tmp_path)["dimer_c.gdat"]["O0"][-1] == 0


def test_what_knows_only_the_networks_reading_refuses_the_other():
    with pytest.raises(kmc.ModelError, match="read as NFsim does"):
        kmc.testing.check_sampler(kmc.Rejection(), model=kmc.parse_bngl(DIMER).as_nfsim())
