"""Choose the reactants of a rule that come from pools, and turn them into molecules."""

from __future__ import annotations

from itertools import accumulate, chain

from kmc_engine.graph.sources import Source
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.mixture.pool import Pool
from kmc_engine.support.buffers import floats, ints, listed, longs
from kmc_engine.support.random import Random


class Withdrawal:
    """Each of `width` reactants takes a different copy from one of the `pools`.

    `probes` has a row for each pool, with the matches of each reactant in one copy, or None.
    `varying` holds those of their weights that read the whole mixture, and `registers` what each
    reactant fills.

    In NFsim's reading, the pairs of reactants in `joinable` may lie in one copy. Each reactant then
    draws among all copies, and `holders` has for each the first that drew the same.

    A set of reactants is a bit mask. Row p of `ways` has for each set the weight of all ways in
    which the first p pools can supply it. No term is negative, so nothing cancels, and all are
    floats, so no product of counts overflows.
    """

    def __init__(
        self,
        pools: list[Pool],
        probes: list[ReactantList | None],
        varying: list[Source],
        registers: list[list[int]],
        joinable: list[tuple[int, int]],
        random: Random,
    ) -> None:
        self.pools = pools
        self.probes = probes
        self.varying = varying
        self.registers = listed(chain.from_iterable(registers))
        self.register_starts = listed(accumulate(map(len, registers), initial=0))
        self.random = random
        self.width = len(registers)
        self.sets = 1 << self.width
        self.counts = floats(len(pools))
        self.weights = floats(len(probes))
        self.ways = floats((len(pools) + 1) * self.sets)
        for p in range(len(pools) + 1):
            self.ways[p * self.sets] = 1.0
        self.chosen = ints(self.width)
        self.replaces = len(joinable) > 0
        self.joinable = ints(self.width)
        for earlier, later in joinable:
            self.joinable[later] |= 1 << earlier
        self.numbers = longs(self.width)
        self.holders = listed(range(self.width))

    def weigh(self) -> float:
        """The combinations of matches, each in a copy of its own."""
        for source in self.varying:
            source.revise()
        for p in range(len(self.pools)):
            pool = self.pools[p]
            self.counts[p] = pool.count
            able = 0
            for i in range(self.width):
                matches = self.probes[p * self.width + i]
                if matches is not None:
                    self.weights[p * self.width + i] = matches.total()
                    able |= 1 << i
            for wanted in range(1, self.sets):
                total, supplied = self.ways[p * self.sets + wanted], wanted & able
                while supplied:
                    total += self._share(p, wanted, supplied)
                    supplied = (supplied - 1) & wanted & able  # the next smaller subset
                self.ways[(p + 1) * self.sets + wanted] = total
        return self.ways[len(self.ways) - 1]

    def draw(self) -> None:
        """Choose a pool for each reactant. Rounding never leads to a share of no weight."""
        target = self.random.fraction() * self.weigh()
        p, wanted = len(self.pools), self.sets - 1
        while wanted:
            p -= 1
            taken, left = 0, target
            for supplied in range(wanted + 1):
                share = self._share(p, wanted, supplied)
                if share > 0 and left >= 0:
                    taken = supplied
                    left -= share
            if taken:
                for i in range(self.width):
                    if taken >> i & 1:
                        self.chosen[i] = p
                wanted ^= taken
                if wanted:
                    target = self.random.fraction() * self.ways[p * self.sets + wanted]

    def draw_copies(self) -> bool:
        """False if two reactants that must lie apart fall on one copy of the chosen pools."""
        for i in range(self.width):
            pool = self.pools[self.chosen[i]]
            self.numbers[i], self.holders[i] = self.random.rank(pool.count), i
            for j in range(i):
                if self.chosen[j] == self.chosen[i] and self.numbers[j] == self.numbers[i]:
                    if not self.joinable[i] >> j & 1:
                        return False
                    self.holders[i] = self.holders[j]
        return True

    def make(self) -> None:
        """Create the chosen copies, and point the rule's registers at their matches."""
        for i in range(self.width):
            if self.holders[i] == i:
                pool = self.pools[self.chosen[i]]
                pool.take()
                pool.editor.changes.end_births()
                for j in range(i, self.width):
                    if self.holders[j] == i:
                        self._point(j, pool)

    def _point(self, reactant: int, pool: Pool) -> None:
        for at in range(self.register_starts[reactant], self.register_starts[reactant + 1]):
            found = pool.counterpart(pool.probe.registers[self.registers[at]])
            pool.editor.graph.registers[self.registers[at]] = found

    def _share(self, p: int, wanted: int, supplied: int) -> float:
        """The ways for pool p to give just the `supplied` reactants, and earlier ones the rest."""
        if supplied & ~wanted:
            return 0.0
        ways, copies = self.ways[p * self.sets + (wanted ^ supplied)], self.counts[p]
        for i in range(self.width):
            if supplied >> i & 1:
                weight = self.weights[p * self.width + i]
                if ways == 0 or weight == 0 or copies <= 0:  # which silences a bad local function
                    return 0.0
                ways *= weight * copies
                copies -= not self.replaces
        return ways


class PooledReactantList(ReactantList):
    """Reactant number `place` of a withdrawal. The first weighs and draws for all of them.

    Its candidate lies in the probe of the chosen pool.
    """

    def __init__(self, like: ReactantList, withdrawal: Withdrawal, place: int) -> None:
        self.probed = like
        ReactantList.__init__(self, self.probed.part, self.probed.random)
        self.withdrawal = withdrawal
        self.place = place

    def total(self) -> float:
        return 1.0 if self.place else self.withdrawal.weigh()

    def draw(self) -> None:
        if self.place == 0:
            self.withdrawal.draw()
        row = self.withdrawal.chosen[self.place] * self.withdrawal.width
        self.probed = self.withdrawal.probes[row + self.place]  # type: ignore[assignment]
        self.connectivity = self.probed.connectivity
        self.probed.draw()

    def where(self) -> int:
        return self.probed.where()

    def bind(self) -> bool:
        if self.place == 0 and self.withdrawal.replaces and not self.withdrawal.draw_copies():
            return False
        return self.probed.bind()
