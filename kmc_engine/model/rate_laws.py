"""The rate laws that BNGL has a name for."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

from attrs import astuple, evolve, field

from kmc_engine.model.expressions import Binary, Expression, Number, as_expression, as_expressions
from kmc_engine.model.fields import FLAG
from kmc_engine.support.frozen import frozen

__all__ = ["Arrhenius", "Hill", "MichaelisMenten", "RateLaw", "Saturation"]


@frozen
class RateLaw:
    """A law is written as its `keyword` and its arguments, of which `labels` names the first."""

    keyword: ClassVar[str]
    labels: ClassVar[tuple[str, ...]]

    def arguments(self) -> tuple[Expression, ...]:
        """The arguments, in the order in which they are written."""
        return astuple(self, recurse=False)

    @classmethod
    def of(cls, arguments: Sequence[Expression]) -> Self:
        """The law with these arguments."""
        return cls(*arguments)


@frozen
class MichaelisMenten(RateLaw):
    """The rate law of a rule whose reactants are a substrate and an enzyme, in that order."""

    keyword: ClassVar[str] = "MM"
    labels: ClassVar[tuple[str, ...]] = ("kcat", "Km")

    kcat: Expression = field(converter=as_expression)
    km: Expression = field(converter=as_expression)


def _constants(
    items: Iterable[Expression | float | str] | Expression | float,
) -> tuple[Expression, ...]:
    is_list = isinstance(items, Iterable) and not isinstance(items, str)
    return as_expressions(items if is_list else [items])  # type: ignore[arg-type, list-item]


@frozen
class Saturation(RateLaw):
    """`Sat`: each of the first reactants has a constant K, and its S matches count S/(K + S)."""

    keyword: ClassVar[str] = "Sat"
    labels: ClassVar[tuple[str, ...]] = ("k", "K")

    k: Expression = field(converter=as_expression)
    constants: tuple[Expression, ...] = field(converter=_constants)

    def arguments(self) -> tuple[Expression, ...]:
        """The rate constant, then the others."""
        return self.k, *self.constants

    @classmethod
    def of(cls, arguments: Sequence[Expression]) -> Self:
        """The law with these arguments."""
        return cls(arguments[0], arguments[1:])


@frozen
class Hill(RateLaw):
    """The S matches of the first reactant count S^n/(K^n + S^n), where K is `constant`."""

    keyword: ClassVar[str] = "Hill"
    labels: ClassVar[tuple[str, ...]] = ("k", "K", "n")

    k: Expression = field(converter=as_expression)
    constant: Expression = field(converter=as_expression)
    n: Expression = field(converter=as_expression)


@frozen(eq=False)
class Arrhenius(RateLaw):
    """The rate exp(−(Ea + phi ΔG)), where ΔG is what the reaction adds to the model's energy.

    The `reverse` direction of a rule takes 1 − phi. It equals the law that is written so.
    """

    keyword: ClassVar[str] = "Arrhenius"
    labels: ClassVar[tuple[str, ...]] = ("phi", "Ea")

    phi: Expression = field(converter=as_expression)
    activation_energy: Expression = field(converter=as_expression)
    reverse: bool = field(default=False, validator=FLAG)

    def arguments(self) -> tuple[Expression, ...]:
        """The share of ΔG that this direction takes, then Ea."""
        share = Binary("-", Number(1), self.phi) if self.reverse else self.phi
        return share, self.activation_energy

    def reversed(self) -> Self:
        """The law of the other direction."""
        return evolve(self, reverse=not self.reverse)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arrhenius) and self.arguments() == other.arguments()

    def __hash__(self) -> int:
        return hash(self.arguments())
