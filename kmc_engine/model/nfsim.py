"""NFsim's reading of a model, which a model may take in place of the network's."""

import math

from attrs import field

from kmc_engine.model.declarations import Rule
from kmc_engine.model.fields import FLAG
from kmc_engine.model.rate_laws import Arrhenius, Hill, Saturation
from kmc_engine.model.transformation import Transformation
from kmc_engine.support.frozen import frozen
from kmc_engine.support.regex import Regex

__all__ = ["NO_COMPARTMENTS", "OPTION", "NFsimReading", "is_run_by_nfsim", "truncated"]

OPTION = "NFsimReading"
"""The name under which `setOption` holds a reading."""

NO_COMPARTMENTS = "NFsim refuses compartments, so it has no reading of this model"

_SETTING = Regex(r"complex=([01]),open_rings=([01])")


@frozen(kw_only=True)
class NFsimReading:
    """The switches of `Model.as_nfsim`."""

    complex: bool = field(default=True, validator=FLAG)
    open_rings: bool = field(default=True, validator=FLAG)

    @classmethod
    def parse(cls, text: str) -> "NFsimReading | None":
        """The reading that `str` wrote, or None if this is none."""
        match = _SETTING.compiled.fullmatch(text.replace(" ", ""))
        return cls(complex=match[1] == "1", open_rings=match[2] == "1") if match else None

    def __str__(self) -> str:
        return f"complex={int(self.complex)},open_rings={int(self.open_rings)}"


def is_run_by_nfsim(rule: Rule, edit: Transformation) -> bool:
    """A rule that NFsim refuses, or drops, keeps the network's meaning in every reading."""
    if isinstance(rule.rate, Saturation | Hill | Arrhenius):
        return False
    deleted = set(edit.deleted)
    return rule.delete_molecules or all(
        deleted.isdisjoint(nodes) or deleted.issuperset(nodes) for nodes in edit.reactants
    )


def truncated(amount: float) -> int:
    """NFsim gets a parameter to 8 digits, so 0.3/0.1 is 3 copies there, and not 2."""
    whole = math.floor(amount)
    return whole + (amount != whole and float(f"{amount:.8g}") == whole + 1)
