"""One rule as a single graph, with its centre and the registers that hold a match of it."""

from kmc_engine.model import Rule
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.transformation import Transformation
from kmc_engine.plan.contact_map import ContactMap
from kmc_engine.plan.programs import Centre
from kmc_engine.plan.shapes import Shape, parts, ports, restricted


class ResolvedRule:
    """Molecule m has register m. The sites that the rule edits have the registers after those."""

    def __init__(self, rule: Rule, edit: Transformation, contact_map: ContactMap) -> None:
        self.rule = rule
        self.edit = edit
        self.shape = contact_map.shape(edit.molecules, edit.bonds)
        self.destroyed = [
            nodes
            for nodes in edit.reactants
            if not rule.delete_molecules and set(nodes) <= set(edit.deleted)
        ]
        bonded = [at for bond in (*edit.unbinds, *edit.binds) for at in bond]
        edited = dict(edit.states) | {at: at for at in bonded}
        self.centre = Centre(
            {at: role for at, role in edited.items() if at[0] not in edit.created},
            frozenset(edit.deleted).difference(*self.destroyed),
        )
        self.whole = [nodes for nodes in edit.reactants if self.centre.nodes().isdisjoint(nodes)]
        self.register: dict[int | SiteAt, int] = {m: m for m in range(len(self.shape))}
        for at in (*self.centre.sites, *(at for at, _ in ports(self.shape, edit.created))):
            self.register[at] = len(self.register)

    def reactant(self, position: int) -> Shape:
        return restricted(self.shape, self.edit.reactants[position])

    def parts(self, position: int) -> list[tuple[int, ...]]:
        return parts(self.shape, self.edit.reactants[position])

    def determined(self) -> set[int]:
        """The molecules that are the same in all matches with one centre."""
        order = sorted(self.centre.nodes())
        for node in order:
            for at, port in ports(self.shape, [node]):
                rigid = port.kind.number == 1 or at in self.centre.sites
                if port.link and rigid and port.link[0] not in order:
                    order.append(port.link[0])
        return set(order)
