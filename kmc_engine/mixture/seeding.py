"""Put whole species into the mixture, and hold the amounts of clamped ones."""

from __future__ import annotations

import numpy as np

from kmc_engine.matching.counters import Counter
from kmc_engine.mixture.editor import Editor
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import ints


class SpeciesCreator:
    """The molecules of a snapshot, ready to be copied into the mixture."""

    def __init__(self, editor: Editor, layout: Layout, snapshot: Snapshot) -> None:
        self.editor = editor
        self.types = np.array(snapshot.types, np.int32).data
        self.states = np.array(snapshot.states, np.int32).data
        self.partners = np.array(snapshot.partners, np.int32).data
        self.owners = snapshot.owners.astype(np.int32).data
        declared = snapshot.declared_sites
        self.offsets = layout.site_offsets[declared].data
        self.kinds = layout.site_kinds[declared].data
        self.compartments = np.array(snapshot.molecule_compartments + 1, np.int32).data
        self.hidden_offsets = layout.hidden_offsets.data
        self.hidden_kinds = layout.hidden_kinds.data
        self.placed = ints(len(snapshot.types))

    def place(self) -> None:
        for m in range(len(self.types)):
            self.placed[m] = self.editor.create(self.types[m])
        for m in range(len(self.compartments)):
            site = self.placed[m] + self.hidden_offsets[self.types[m]]
            kind = self.hidden_kinds[self.types[m]]
            self.editor.set_state(self.placed[m], site, kind, self.compartments[m])
        for s in range(len(self.states)):
            molecule = self.placed[self.owners[s]]
            site = molecule + self.offsets[s]
            if self.states[s]:
                self.editor.set_state(molecule, site, self.kinds[s], self.states[s])
            t = self.partners[s]
            if t > s:
                other = self.placed[self.owners[t]]
                other_site = other + self.offsets[t]
                self.editor.bind(molecule, site, self.kinds[s], other, other_site, self.kinds[t])
        self.editor.settle()

    def fill(self, copies: int) -> None:
        for _ in range(copies):
            self.place()


def discard(editor: Editor, molecules: list[int]) -> None:
    """Delete the complex of each."""
    for molecule in molecules:
        editor.destroy(molecule)
        editor.settle()


class DeferredUpdate:
    """Work that follows an event in which one of the sources that it watches changed."""

    def run(self) -> None:
        raise NotImplementedError


class Clamp(DeferredUpdate):
    """Adds or deletes copies of a species until its counter is back at `level`."""

    def __init__(self, creator: SpeciesCreator, counter: Counter) -> None:
        self.creator = creator
        self.counter = counter
        self.level = 0

    def run(self) -> None:
        while self.counter.total() < self.level:
            self.creator.place()
        while self.counter.total() > self.level:
            self.creator.editor.destroy(self.counter.pick(self.counter.total() - 1))
            self.creator.editor.settle()
