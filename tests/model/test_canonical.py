"""Two species have one canonical form exactly if they are isomorphic."""

import itertools
import random

import pytest

from kmc_engine.errors import ModelError
from kmc_engine.model import MoleculePattern, Pattern, SitePattern, canonical_species

Edges = list[tuple[int, int]]


def species(edges: Edges, rng: random.Random, sites: list[str] | None = None) -> Pattern:
    """Molecules A joined by these bonds, written in a random order. `sites` names the ends."""
    ends: dict[int, list[SitePattern]] = {}
    names = iter(sites or itertools.repeat("s"))
    for label, edge in zip(rng.sample(range(len(edges)), len(edges)), edges, strict=True):
        for molecule in edge:
            ends.setdefault(molecule, []).append(SitePattern(next(names), bond=label))
    molecules = [MoleculePattern("A", rng.sample(own, len(own))) for own in ends.values()]
    return Pattern(rng.sample(molecules, len(molecules)))


def by_exhaustion(pattern: Pattern) -> object:
    ends = [[(m, pattern.molecules[m].sites[s].name) for m, s in bond] for bond in pattern.bonds()]
    return min(
        tuple(sorted(tuple(sorted((order[m], site) for m, site in bond)) for bond in ends))
        for order in itertools.permutations(range(len(pattern.molecules)))
    )


def ring(size: int, start: int = 0) -> Edges:
    return [(start + n, start + (n + 1) % size) for n in range(size)]


def torus(steps: Edges) -> Edges:
    cells = itertools.product(range(4), range(4), steps)
    return [(4 * x + y, 4 * ((x + dx) % 4) + (y + dy) % 4) for x, y, (dx, dy) in cells]


def test_small_species_agree_with_a_search_of_all_orders() -> None:
    rng = random.Random(1)
    forms: dict[object, Pattern] = {}
    for _ in range(1200):
        size = rng.randint(2, 5)
        edges = [(rng.randrange(n), n) for n in range(1, size)]
        edges += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randrange(4))]
        pattern = species(edges, rng, rng.choices("sssssst", k=2 * len(edges)))
        form, truth = canonical_species(pattern), by_exhaustion(pattern)
        assert by_exhaustion(form) == truth
        assert forms.setdefault(truth, form) == form


def test_regular_graphs_have_one_form_however_they_are_written() -> None:
    rng = random.Random(2)
    for size in range(6, 40, 2):
        partners = rng.sample(range(size), size)
        edges = ring(size) + list(zip(partners[::2], partners[1::2], strict=True))
        assert len({canonical_species(species(edges, rng)) for _ in range(4)}) == 1


def test_graphs_that_look_alike_from_every_molecule_are_told_apart() -> None:
    rook = torus([(1, 0), (0, 1)]) + [e for e in torus([(2, 0), (0, 2)]) if e[0] < e[1]]
    shrikhande = torus([(1, 0), (0, 1), (1, 1)])
    rng = random.Random(3)
    forms = [{canonical_species(species(g, rng)) for _ in range(5)} for g in (rook, shrikhande)]
    assert [len(each) for each in forms] == [1, 1] and forms[0] != forms[1]


SYMMETRIC = {
    "chain": [(n, n + 1) for n in range(5000)],
    "tree of 30 sites": [(n // 29, n + 1) for n in range(5000)],
    "ring": ring(1000),
    "30 bridges": [(hub, n) for hub in (0, 1) for n in range(2, 32)],
    "30 bonds": [(0, 1)] * 30,
    "everything bound": list(itertools.combinations(range(31), 2)),
    "100 diamonds": [(n + a, n + b) for n in range(0, 300, 3) for a in (0, 3) for b in (1, 2)],
    "rings on a hub": [(99, n) for n in range(30)] + ring(6) + ring(6, 6) + [
        edge for start in range(12, 30, 3) for edge in ring(3, start)
    ],
}  # fmt: skip


@pytest.mark.parametrize("shape", SYMMETRIC)
def test_large_and_symmetric_species_have_one_form(shape: str) -> None:
    rng = random.Random(4)
    first, second = (canonical_species(species(SYMMETRIC[shape], rng)) for _ in range(2))
    assert first == second and len(first.bonds()) == len(SYMMETRIC[shape])


def test_states_tell_species_apart_wherever_they_stand() -> None:
    def form(*states: str) -> str:
        return str(
            canonical_species(
                Pattern([MoleculePattern("A", [SitePattern("s", s) for s in states])])
            )
        )

    assert form("u", "p") == form("p", "u") == "A(s~p,s~u)" != form("u", "u")


def test_separate_molecules_are_no_species() -> None:
    with pytest.raises(ModelError, match="joined by bonds"):
        canonical_species(Pattern([MoleculePattern("A")] * 2))
