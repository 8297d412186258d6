from kmc_engine import Engine, ligand_receptor
from kmc_engine.errors import Location
from kmc_engine.protocol.species import changed
from kmc_engine.protocol.stages import Change


def test_setting_one_species_leaves_its_isomers_and_all_others_as_they_were() -> None:
    model = ligand_receptor(
        ligands=150, receptors=250, ligand_valence=3, receptor_valence=2, k1=1e-3, k2=2e-3, koff=1
    )
    engine = Engine(model, seed=1)
    engine.run(10)
    mixture = engine.snapshot()
    before = mixture.species()
    compositions = [tuple(sorted(m.name for m in species.molecules)) for species in before]
    assert len(set(compositions)) < len(compositions)
    for species, present in before.items():
        for copies in (0, present - 1, present + 3):
            after = changed(mixture, Change(species, copies, False, Location("", 1)), 10**6)
            after.check(model.molecule_types)
            assert after.species() == {s: n for s, n in (before | {species: copies}).items() if n}
