"""Random species, and random patterns and rules that are cut from them, so that they match."""

from copy import deepcopy

from attrs import define, field


@define(eq=False)
class Site:
    """`bond` is None, a wildcard, or a number that one other site has too."""

    name: str
    state: str | None = None
    bond: int | str | None = None


@define(eq=False)
class Molecule:
    name: str
    sites: list = field(factory=list)
    tag: str = ""
    compartment: str = ""
    origin: str = ""


def written(molecules):
    labels = {}

    def site_text(site):
        bond = site.bond
        if isinstance(bond, int):
            bond = labels.setdefault(bond, len(labels) + 1)
        return site.name + f"~{site.state}" * bool(site.state) + f"!{bond}" * bool(bond)

    return ".".join(
        f"{m.name}{f'%{m.tag}' * bool(m.tag)}({','.join(map(site_text, m.sites))})"
        + f"@{m.compartment}" * bool(m.compartment)
        for m in molecules
    )


def bonds_of(molecules):
    ends = {}
    for molecule in molecules:
        for site in molecule.sites:
            if isinstance(site.bond, int):
                ends.setdefault(site.bond, []).append((molecule, site))
    return list(ends.values())


class Chemist:
    """Draws from one random set of molecule types and of the bonds that they can form."""

    def __init__(self, random):
        self.random, self._label = random, 0
        self.types, self.states = {}, {}
        for name in "ABC"[: random.choice([1, 2, 2, 3, 3])]:
            self.types[name] = sorted(
                random.choice(["a", "aa", "aa", "aaa", "ab", "ab", "aab", "abc", "aabb"])
            )
            for site in sorted(set(self.types[name])):
                self.states[name, site] = random.choice(["", "", "", "01", "01", "012"])
        kinds = list(self.states)
        self.contacts = [random.choices(kinds, k=2) for _ in range(random.randint(1, 3))]
        self.rings = self.chance(0.5)
        self.pool = [self.species(random.choice([2, 2, 3, 4, 5])) for _ in range(3)]
        self.pool += [[self.molecule(name)] for name in self.types]

    def chance(self, probability):
        return self.random.random() < probability

    def declarations(self):
        return [
            f"{name}({','.join('~'.join([s, *self.states[name, s]]) for s in sites)})"
            for name, sites in self.types.items()
        ]

    def molecule(self, name):
        def state(site):
            states = self.states[name, site]
            return self.random.choice(["0", *states]) if states else None

        return Molecule(name, [Site(site, state(site)) for site in self.types[name]])

    def species(self, size):
        molecules = [self.molecule(self.random.choice(self.contacts)[0][0])]
        for _ in range(3 * size):
            new = self.molecule(self.random.choice(list(self.types)))
            if len(molecules) < size and self.join(molecules, [new]):
                molecules.append(new)
        while self.rings and self.chance(0.5):
            self.join(molecules, molecules)
        return molecules

    def join(self, these, those, anywhere=False):
        """Bind a free site among these molecules to one among those, if any can."""
        pairs = [
            (s, t)
            for m in these
            for s in m.sites
            for n in those
            for t in n.sites
            if s is not t and s.bond is None and t.bond is None
            if anywhere
            or any(sorted(c) == sorted([(m.name, s.name), (n.name, t.name)]) for c in self.contacts)
        ]
        if pairs:
            self._label += 1
            for site in self.random.choice(pairs):
                site.bond = self._label
        return bool(pairs)

    def pattern(self, most=3, loose=0.2):
        """Some molecules of a species, with some of their sites. `loose` ones need not touch."""
        species = deepcopy(self.random.choice(self.pool))
        bonds, chosen, kept = bonds_of(species), [self.random.choice(species)], set()
        for _ in range(self.random.randrange(most)):
            onward = [b for b in bonds if (b[0][0] in chosen) != (b[1][0] in chosen)]
            if onward and self.chance(loose):
                chosen.append(self.random.choice([m for m in species if m not in chosen]))
            elif onward:
                bond = self.random.choice(onward)
                chosen += [m for m, _ in bond if m not in chosen]
                kept.add(bond[0][1].bond)
        for (m, site), (n, _) in bonds:
            if m in chosen and n in chosen and self.chance(0.5):
                kept.add(site.bond)
        detail, states = self.random.choice([0.3, 0.6, 0.9]), self.random.choice([0, 0.5, 0.9])
        for molecule in chosen:
            molecule.sites = [s for s in molecule.sites if s.bond in kept or self.chance(detail)]
            self.random.shuffle(molecule.sites)
            for site in molecule.sites:
                if site.bond not in kept:
                    site.bond = self.random.choice([site.bond and "+"] * 6 + [None, "?"])
                if site.state and not self.chance(states):
                    site.state = "?" if self.chance(0.05) else None
        self.random.shuffle(chosen)
        return self.copy(chosen)

    def copy(self, molecules):
        copied = deepcopy(molecules)
        for ends in bonds_of(copied):
            self._label += 1
            ends[0][1].bond = ends[1][1].bond = self._label
        return copied

    def sides(self):
        """The reactants and the products of a rule, as lists of lists of molecules."""
        number = self.random.choice([0, *[1] * 8, *[2] * 7, 3, 3])
        reactants = [self.pattern([4, 3, 2][number - 1]) for _ in range(number)]
        if number > 1 and self.chance(0.35):
            reactants[-1] = self.copy(reactants[0])
        before = [molecule for reactant in reactants for molecule in reactant]
        twins = deepcopy(reactants)
        after = [molecule for reactant in twins for molecule in reactant]
        unseen = [
            (one[0], other[0])
            for twin in twins
            for one in _connected(twin, [])[:1]
            for other in _connected(twin, [])[1:]
        ]
        partner = dict(zip(after, before, strict=True))
        for _ in range(self.random.choice([1, 1, 1, 2, 2, 3])):
            self._edit(twins, after, partner)
        if self.chance(0.2) and len(after) > 1:
            unseen.append(self.random.sample(after, 2))
        products = _connected(after, [pair for pair in unseen if self.chance(0.85)])
        if self.chance(0.15):
            for number, (new, old) in enumerate(partner.items(), 1):
                new.tag = old.tag = str(number)
        return reactants, products, {old: new for new, old in partner.items()}

    def _edit(self, reactants, after, partner):
        random, bonds = self.random, bonds_of(after)
        kind = random.choice(["bind"] * 5 + ["cut"] * 4 + ["state"] * 4 + ["delete", "create"])
        alive = [kept for twin in reactants if (kept := [m for m in twin if m in after])]
        if kind == "create" or not alive:
            after.append(self.molecule(random.choice(list(self.types))))
            if self.chance(0.5):
                self.join(after[:-1], after[-1:])
        elif kind == "bind":
            apart = len(alive) > 1 and self.chance(0.9)
            if apart or self.rings:
                self.join(*(random.sample(alive, 2) if apart else (after, after)), self.chance(0.2))
        elif kind == "cut" and bonds:
            for _, site in random.choice(bonds):
                site.bond = None
        elif kind == "state":
            self._change_states([m for m in after if m in partner], partner)
        elif kind == "delete":
            doomed = random.choice(alive) if self.chance(0.4) else [random.choice(after)]
            after[:] = [m for m in after if m not in doomed]
            for ends in bonds:
                if any(m in doomed for m, _ in ends):
                    ends[0][1].bond = ends[1][1].bond = None

    def _change_states(self, molecules, partner):
        """Change one site, or all that look like it, which makes for symmetric rules."""
        sites = [
            (m.name, site, old)
            for m in molecules
            for site, old in zip(m.sites, partner[m].sites, strict=True)
            if self.states[m.name, site.name]
        ]
        if sites:
            name, one, _ = self.random.choice(sites)
            others = [state for state in self.states[name, one.name] if state != one.state]
            new = self.random.choice(["PLUS", "MINUS", *others * 4])
            look, everywhere = (name, one.name, one.state), self.chance(0.4)
            for owner, site, old in sites:
                if site is one or (everywhere and (owner, site.name, site.state) == look):
                    site.state, old.state = new, old.state or "?"


def _connected(molecules, unseen):
    groups = [[molecule] for molecule in molecules]
    for pair in [*([m for m, _ in ends] for ends in bonds_of(molecules)), *unseen]:
        joined = [group for group in groups if any(m in group for m in pair)]
        if len(joined) == 2:
            joined[0] += joined[1]
            groups.remove(joined[1])
    return [sorted(group, key=molecules.index) for group in groups]
