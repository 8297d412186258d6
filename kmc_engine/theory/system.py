"""The parameters of the ligand-receptor model, and the checks on them."""

import math
from numbers import Real

from kmc_engine.errors import ModelError
from kmc_engine.support.frozen import frozen

__all__ = ["System", "checked_system", "whole_number"]

# Tables are as long as the valence, so a slip of the keyboard must not fill the memory.
_MAX_VALENCE = 10_000


@frozen
class System:
    """N_L `ligands` with v_l sites each, N_R `receptors` with v_r, and the rate constants."""

    ligands: float
    receptors: float
    ligand_valence: int
    receptor_valence: int
    k1: float
    k2: float
    koff: float

    @property
    def receptor_sites(self) -> float:
        return self.receptor_valence * self.receptors

    def require_reversible(self) -> None:
        if self.koff == 0:
            raise ModelError("an equilibrium needs koff > 0: with koff = 0 no bond ever breaks")


def checked_system(
    ligands: float,
    receptors: float,
    ligand_valence: int,
    receptor_valence: int,
    k1: float,
    k2: float,
    koff: float,
) -> System:
    system = System(
        ligands=_amount("ligands", ligands),
        receptors=_amount("receptors", receptors),
        ligand_valence=whole_number("ligand_valence", ligand_valence, 1, _MAX_VALENCE),
        receptor_valence=whole_number("receptor_valence", receptor_valence, 1, _MAX_VALENCE),
        k1=_amount("k1", k1),
        k2=_amount("k2", k2),
        koff=_amount("koff", koff),
    )
    if system.receptors == 0:
        raise ModelError("receptors must be above 0: sizes and shares are taken per receptor")
    return system


def whole_number(name: str, value: float, least: int = 0, most: float = math.inf) -> int:
    number = _amount(name, value)
    if not number.is_integer() or number < least:
        raise ModelError(f"{name} must be a whole number, {least} or more, not {value!r}")
    if number > most:
        raise ModelError(f"{name} is too large: {value!r} is above the limit of {most:,}")
    return int(number)


def _amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ModelError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not 0 <= number < math.inf:
        raise ModelError(f"{name} must be finite and not negative, not {number:g}")
    return number
