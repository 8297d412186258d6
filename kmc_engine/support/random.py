"""The one stream of random numbers behind a trajectory."""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.support.libm as libm
import kmc_engine.support.words as words
from kmc_engine.support.seeds import SpawnedSeed

_FACTOR_HIGH, _FACTOR_LOW = divmod(0x2360ED051FC65DA44385DF649FCCF645, 1 << 64)  # PCG64's
_UNIT = 2.0**-53
_LAYERS = 256
_TAIL = 7.69711747013104972  # with this start of the tail, 256 equal areas cover exp(−x)
LARGEST_EXPONENTIAL = _TAIL - libm.log(_UNIT)


def _layer_widths() -> memoryview[float]:
    """From the bottom up. The first layer is as wide as it must be to stand for the tail too."""
    area = (_TAIL + 1) * libm.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        last = widths[len(widths) - 1]
        widths.append(-libm.log(libm.exp(-last) + area / last))
    return np.array([*widths, 0.0]).data  # type: ignore[return-value]


_WIDTHS = _layer_widths()


class Random:
    """The stream of numpy's PCG64 with this seed."""

    def __init__(self, seed: np.random.SeedSequence | SpawnedSeed) -> None:
        self._widths = _WIDTHS
        if not isinstance(seed, SpawnedSeed):
            self.restore(np.random.PCG64(seed).state)
            return
        halves = seed.generate_state(8)
        given = [halves[i] | halves[i + 1] << 32 for i in range(0, 8, 2)]
        increment = 2 * _joined(given[2], given[3]) + 1
        self._start_at(increment + _joined(given[0], given[1]), increment)
        self._bits()

    def _start_at(self, position: int, increment: int) -> None:
        self._high, self._low = divmod(position % (1 << 128), 1 << 64)
        self._increment_high, self._increment_low = divmod(increment % (1 << 128), 1 << 64)

    def uniform(self) -> float:
        """A number from 0 up to, but not including, 1."""
        return self.fraction()

    def below(self, limit: int) -> int:
        """One of the whole numbers from 0 to `limit` − 1, all exactly as likely."""
        if not 0 < limit < 1 << 63:
            raise ValueError(f"cannot draw a whole number below {limit}")
        return self.rank(limit.__index__())

    def fraction(self) -> float:
        """`uniform` for compiled code. Python cannot call it."""
        return (self._bits() >> 11) * _UNIT

    def exponential(self) -> float:
        """An exponential number of mean 1, for compiled code. Python cannot call it.

        This is Marsaglia and Tsang's ziggurat, which is exact and seldom needs a logarithm.
        """
        bits = self._bits()
        layer = bits & (_LAYERS - 1)
        x = (bits >> 11) * _UNIT * self._widths[layer]
        return x if x < self._widths[layer + 1] else self._overhang(layer, x)

    def _overhang(self, layer: int, x: float) -> float:
        if layer == 0:
            return _TAIL - libm.log(1.0 - self.fraction())
        low, high = libm.exp(-self._widths[layer]), libm.exp(-self._widths[layer + 1])
        return x if low + self.fraction() * (high - low) < libm.exp(-x) else self.exponential()

    def rank(self, limit: int) -> int:
        """`below` for compiled code, with no check of the limit. Python cannot call it."""
        # Lemire's method: a product, and a division only when in doubt.
        bits = self._bits()
        if words.wrapped(bits * limit) < limit:
            return self._rank_in_doubt(bits, limit)
        return words.high_product(bits, limit)

    def _rank_in_doubt(self, bits: int, limit: int) -> int:
        while words.wrapped(bits * limit) < words.wrapped(-limit) % limit:
            bits = self._bits()
        return words.high_product(bits, limit)

    def _bits(self) -> int:
        """One step of the generator, which costs less here than to fetch it from numpy."""
        high = words.high_product(self._low, _FACTOR_LOW)
        high += self._low * _FACTOR_HIGH + self._high * _FACTOR_LOW + self._increment_high
        low = words.wrapped(self._low * _FACTOR_LOW + self._increment_low)
        high = words.wrapped(high + (low < self._increment_low))
        self._high, self._low = high, low
        return words.rotated(high ^ low, high >> 58)

    def state(self) -> dict[str, Any]:
        """The generator's state at the next number that has not been used."""
        position = _joined(self._high, self._low)
        increment = _joined(self._increment_high, self._increment_low)
        state = {"state": position, "inc": increment}
        return {"bit_generator": "PCG64", "state": state, "has_uint32": 0, "uinteger": 0}

    def restore(self, state: Any) -> None:
        """Go on from what `state` gave."""
        generator = np.random.PCG64(0)
        generator.state = state  # which checks it
        self._start_at(generator.state["state"]["state"], generator.state["state"]["inc"])

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (self.state(),)


def _joined(high: int, low: int) -> int:
    return high << 64 | low


def _restored(state: Any) -> Random:
    random = Random(SpawnedSeed(0))
    random.restore(state)
    return random
