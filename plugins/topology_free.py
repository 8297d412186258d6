"""An engine that keeps the composition of each aggregate, and none of its bonds.

Yang and Hlavacek's paper closes by asking for it. docs/second-engine.md says what it is exact for.
"""

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import SupportsFloat, SupportsIndex

import attrs

from kmc_engine import Fire, KMCEngine, Merge, Model, ModelError, Split, ligand_receptor

__all__ = ["TopologyFreeEngine"]

Composition = tuple[int, ...]
"""The ligands and the receptors of an aggregate."""

_LIGAND, _RECEPTOR = (1, 0), (0, 1)


class TopologyFreeEngine(KMCEngine):
    """Runs a model of `ligand_receptor` as if all trees of one composition were equally likely.

    That holds at equilibrium, which is therefore exact. The kinetics are an approximation.
    """

    publishes = (Fire, Merge, Split)

    def __init__(
        self,
        model: Model,
        seed: SupportsIndex | None = None,
        *,
        replicate: SupportsIndex = 0,
        stream: Iterable[SupportsIndex] = (),
        t_start: SupportsFloat = 0.0,
    ) -> None:
        self._ligand_valence, self._receptor_valence = _valences(model)
        super().__init__(model, seed, replicate=replicate, stream=stream, t_start=t_start)
        values = model.parameter_values()
        self._k1, self._k2, self._koff = values["k1"], values["k2"], values["koff"]
        self._copies: dict[Composition, int] = {}
        # In the paper's letters: L, of bound ligands only, R, u = Σ l r, and B.
        self._ligand_sites = self._receptor_sites = self._inner_pairs = self._bonds = 0
        for free, copies in zip((_LIGAND, _RECEPTOR), model.amounts(), strict=True):
            self._add(free, copies)

    def observable(self, name: str) -> float:
        """`Bonds`, `FreeLigands` or `FreeReceptors`."""
        if name == "Bonds":
            return float(self._bonds)
        if name in ("FreeLigands", "FreeReceptors"):
            return float(self._copies.get(_LIGAND if name == "FreeLigands" else _RECEPTOR, 0))
        raise ModelError(f"the model has no observable {name}")

    def compositions(self) -> Mapping[Composition, int]:
        """How many aggregates there are of so many ligands and receptors."""
        return MappingProxyType(self._copies)

    def free_sites(self, composition: Composition, molecule_type: str, site: str) -> int:
        """An aggregate is a tree, so its composition fixes its number of bonds."""
        bonds = sum(composition) - 1
        if molecule_type == "L":
            return self._ligand_valence * composition[0] - bonds
        return self._receptor_valence * composition[1] - bonds

    def rates(self) -> dict[str, float]:
        """Each rule's present rate."""
        rates = dict(zip(("capture", "crosslink", "release"), self._rates(), strict=True))
        return {rule.name: rates[rule.name] for rule in self.model.rules}

    def rejection_rates(self) -> tuple[float, float]:
        """Rejection would also try the pairs of sites within one aggregate."""
        null = self._k2 * self._inner_pairs
        return null, null + sum(self._rates())

    def step(self) -> bool:
        """Go on to the next reaction. False if nothing can react."""
        capture, crosslink, release = self._rates()
        total = capture + crosslink + release
        if not self.wait(total):
            return False
        drawn = self.random.uniform() * total
        if drawn < capture + crosslink:
            rule = "capture" if drawn < capture else "crosslink"
            first = _LIGAND if rule == "capture" else self._draw_ligand_side()
            second = self._draw_receptor_side(first)
            self._regroup(first, second, 1)
            self.report(rule, merged=(first, second))
        else:
            valences = self._ligand_valence, self._receptor_valence
            parts = _draw_parts(self._draw_bond(), *valences, self.random.uniform)
            self._regroup(*parts, -1)
            self.report("release", split=parts)
        return True

    def _rates(self) -> tuple[float, float, float]:
        free_arms = self._ligand_valence * self._copies.get(_LIGAND, 0)
        return (
            self._k1 * (free_arms * self._receptor_sites),
            self._k2 * (self._ligand_sites * self._receptor_sites - self._inner_pairs),
            self._koff * self._bonds,
        )

    def _add(self, composition: Composition, copies: int) -> None:
        ligands, receptors = composition
        bonds = ligands + receptors - 1
        ligand_sites = self._ligand_valence * ligands - bonds if receptors else 0
        receptor_sites = self._receptor_valence * receptors - bonds
        self._bonds += copies * bonds
        self._ligand_sites += copies * ligand_sites
        self._receptor_sites += copies * receptor_sites
        self._inner_pairs += copies * ligand_sites * receptor_sites
        self._copies[composition] = left = self._copies.get(composition, 0) + copies
        if not left:
            del self._copies[composition]

    def _regroup(self, first: Composition, second: Composition, bonds: int) -> None:
        """Join two parts with one more bond, or part them with one less."""
        self._add(first, -bonds)
        self._add(second, -bonds)
        self._add((first[0] + second[0], first[1] + second[1]), bonds)

    # The common compositions seldom die out, so they stay near the start of these scans.

    def _draw_ligand_side(self) -> Composition:
        """Each aggregate has the weight l (R − r)."""
        p, q, sites = self._ligand_valence - 1, self._receptor_valence - 1, self._receptor_sites
        rank = self.random.below(self._ligand_sites * sites - self._inner_pairs)
        for (a, b), copies in self._copies.items():
            if b and (rank := rank - copies * (p * a - b + 1) * (sites - (q * b - a + 1))) < 0:
                break
        return a, b

    def _draw_receptor_side(self, taken: Composition) -> Composition:
        """The aggregate of a free receptor site, leaving out one of the composition `taken`."""
        q = self._receptor_valence - 1
        own = q * taken[1] - taken[0] + 1
        rank = self.random.below(self._receptor_sites - own)
        for each, copies in self._copies.items():
            rank -= (copies - (each == taken)) * (q * each[1] - each[0] + 1)
            if rank < 0:
                break
        return each

    def _draw_bond(self) -> Composition:
        rank = self.random.below(self._bonds)
        for (a, b), copies in self._copies.items():
            rank -= copies * (a + b - 1)
            if rank < 0:
                break
        return a, b


def _draw_parts(
    whole: Composition, ligand_valence: int, receptor_valence: int, uniform: Callable[[], float]
) -> tuple[Composition, Composition]:
    """The ligand's and the receptor's side of a random bond of a random tree of this composition.

    The tree is revealed site by site, on both sides of the bond in turn, until one side is whole.
    So the cost is that of the smaller part. With p and q one less than the valences, i open ligand
    sites, j open receptor sites, and a ligands and b receptors yet to place, there are

        C(m, b) C(n, a) (1 − p q a b / (m n)),    m = i + p a,    n = j + q b

    ways to go on, and the chance that a site is free is the ratio of two such numbers.
    """
    # All is indexed by kind, 0 for ligands and 1 for receptors. A side starts from its own kind.
    arms = ligand_valence - 1, receptor_valence - 1
    unplaced = [whole[0] - 1, whole[1] - 1]
    sites = [arms[0] * whole[0], arms[1] * whole[1]]  # m and n
    placed, open_sites = [[1, 0], [0, 1]], [[arms[0], 0], [0, arms[1]]]
    side = 0
    while True:
        ends = open_sites[side]
        if not (ends[0] or ends[1]):
            small = placed[side][0], placed[side][1]
            rest = whole[0] - small[0], whole[1] - small[1]
            return (rest, small) if side else (small, rest)
        kind = 0 if ends[0] else 1
        other = 1 - kind
        m, n, partners = sites[kind], sites[other], unplaced[other]
        ends[kind] -= 1
        sites[kind] -= 1
        if partners == 0 or partners == m:
            free = float(partners == 0)
        elif inner := arms[0] * arms[1] * unplaced[0] * unplaced[1]:
            free = (m - partners) * ((m - 1) * n - inner) / ((m - 1) * (m * n - inner))
        else:
            free = (m - partners) / m
        if uniform() >= free:
            unplaced[other] -= 1
            placed[side][other] += 1
            ends[other] += arms[other]
        side = 1 - side


def _valences(model: Model) -> tuple[int, int]:
    """Those of ligand and receptor, if the model is one of `ligand_receptor`."""
    refusal = "TopologyFreeEngine runs only the models of ligand_receptor()"
    if not isinstance(model, Model):
        raise ModelError(f"{refusal}, not {model!r}")
    valences = {declared.name: len(declared.sites) for declared in model.molecule_types}
    if list(valences) != ["L", "R"] or 0 in valences.values():
        found = ", ".join(valences) or "none"
        raise ModelError(f"{refusal}, whose molecule types are L(r,...) and R(l,...), not {found}")
    if model.nfsim:
        raise ModelError(f"{refusal}, and not in NFsim's reading")
    amounts_and_rates = {"ligands": 0, "receptors": 0, "k1": 0, "k2": 0, "koff": 0}
    expected = ligand_receptor(
        ligand_valence=valences["L"], receptor_valence=valences["R"], **amounts_and_rates
    )
    for field in attrs.fields(Model):
        own, usual = getattr(model, field.name), getattr(expected, field.name)
        if field.name != "parameters" and own != usual:
            odd = [each for each in own if each not in usual] + [e for e in usual if e not in own]
            name = getattr(odd[0], "name", None) if odd else None
            where = f", at {name}" if name else ""
            raise ModelError(f"{refusal}; this one's {field.name.replace('_', ' ')} differ{where}")
    if missing := amounts_and_rates.keys() - model.parameter_values().keys():
        raise ModelError(f"{refusal}; this one has no parameter {min(missing)}")
    return valences["L"], valences["R"]
