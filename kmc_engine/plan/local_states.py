"""Number what the local patterns can see of a molecule, so that their changes can be remembered.

The number has a field for each kind of site that those patterns read. For a single site it holds
the site's class: its state, and whether and to what it is bound. For equivalent sites it holds how
many are in each class but the first. So a new molecule has the number 0.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kmc_engine.plan import cell
from kmc_engine.plan.programs import Local
from kmc_engine.plan.shapes import Condition, SiteKind
from kmc_engine.plan.sources import Matches, Sources

MOST_READERS = 256
"""An edit that is not remembered recounts all that read its site, so those must be few."""

_BITS = cell.MOST.bit_length()


class SiteField(NamedTuple):
    """`code_mask` is what the patterns read of a code, and `partners` are the kinds they name."""

    kind: SiteKind
    code_mask: int
    partners: tuple[int, ...]
    shift: int

    @classmethod
    def of(cls, kind: SiteKind, conditions: Iterable[Condition], shift: int) -> "SiteField":
        code_mask, partners = 0, set()
        for mask, value in conditions:
            code_mask |= mask
            if mask & cell.KIND:
                partners.add(value >> cell.KIND_SHIFT)
        return cls(kind, code_mask, tuple(sorted(partners)), shift)

    @property
    def bits(self) -> int:
        bonds = 1 + (len(self.partners) + 1) * self._loops if self.code_mask & cell.BOUND else 1
        others = self._states * bonds - 1
        number = self.kind.number
        return others.bit_length() if number == 1 else others * number.bit_length()

    def share(self, code: int) -> int:
        """What one site with this code adds to the number."""
        code &= self.code_mask
        bond = 0
        if code & cell.BOUND:
            partner = code >> cell.KIND_SHIFT
            named = 1 + self.partners.index(partner) if partner in self.partners else 0
            bond = 1 + named * self._loops + bool(code & cell.LOOP)
        site_class = (code & cell.STATE) + self._states * bond
        if self.kind.number == 1 or site_class == 0:
            return site_class << self.shift
        return 1 << self.shift + (site_class - 1) * self.kind.number.bit_length()

    @property
    def _states(self) -> int:
        return len(self.kind.states) if self.code_mask & cell.STATE else 1

    @property
    def _loops(self) -> int:
        return 2 if self.code_mask & cell.LOOP else 1


class LocalStates:
    """Covers each type whose number fits in a cell. `counters[t]` are then its local counters.

    `readers[k]` are those that read sites of the kind k, and `context[k]` masks the fields that
    they read. Other fields cannot bear on an edit there, so independent sites share no entries.
    """

    def __init__(self, sources: Sources) -> None:
        self.counters: dict[int, list[int]] = {}
        self.fields: dict[int, SiteField] = {}
        self.readers: dict[int, list[int]] = {}
        self.context: dict[int, int] = {}
        programs = defaultdict[int, dict[int, Local]](dict)
        for index, source in enumerate(sources.listed):
            if isinstance(source, Matches) and isinstance(source.program, Local):
                programs[source.type][index] = source.program
        for molecule_type, local in programs.items():
            if all(program.most < cell.MOST for program in local.values()):
                self._cover(molecule_type, local)

    def _cover(self, molecule_type: int, programs: dict[int, Local]) -> None:
        conditions = defaultdict[SiteKind, dict[int, list[Condition]]](dict)
        for index, program in programs.items():
            for kind, condition in program.root_conditions:
                conditions[kind].setdefault(index, []).append(condition)
        fields: dict[int, SiteField] = {}
        shift = 0
        for kind, by_counter in conditions.items():
            field = SiteField.of(kind, (c for each in by_counter.values() for c in each), shift)
            fields[kind.id], shift = field, shift + field.bits
            if shift > _BITS or len(by_counter) > MOST_READERS:
                return
        self.counters[molecule_type] = list(programs)
        self.fields |= fields
        masks = {k: (1 << field.bits) - 1 << field.shift for k, field in fields.items()}
        for kind, by_counter in conditions.items():
            self.readers[kind.id] = list(by_counter)
            read = {factor.kind.id for index in by_counter for factor in programs[index].factors}
            self.context[kind.id] = sum(masks[k] for k in read)
