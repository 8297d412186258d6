"""The one stream of random numbers behind a trajectory."""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.support.libm as libm

_LARGEST_BLOCK = 4096
_TWO_TO_32 = 1 << 32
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
    """Draws from numpy's PCG64 in blocks. The sizes of the blocks do not change the stream."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._generator = np.random.PCG64(seed)
        self._widths = _WIDTHS
        self._block = self._generator.random_raw(64).data
        self._position = 0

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
        if limit < _TWO_TO_32 >> 1:
            while True:  # Lemire's method: a product, and a division only when in doubt
                scaled = (self._bits() >> 32) * limit
                low = scaled & (_TWO_TO_32 - 1)
                if low >= limit or low >= _TWO_TO_32 % limit:
                    return scaled >> 32
        return self._large_rank(limit)

    def _large_rank(self, limit: int) -> int:
        shift = 1
        while limit >> (63 - shift) == 0:
            shift += 1
        while True:
            scaled = self._bits() >> shift
            if scaled < limit:
                return scaled

    def _bits(self) -> int:
        if self._position == len(self._block):
            self._refill()
        self._position += 1
        return self._block[self._position - 1]

    def _refill(self) -> None:
        size = min(4 * len(self._block) + 64, _LARGEST_BLOCK)
        self._block = self._generator.random_raw(size).data
        self._position = 0

    def state(self) -> dict[str, Any]:
        """The generator's state at the next number that has not been used."""
        generator = np.random.PCG64(0)
        generator.state = self._generator.state
        generator.advance(self._position - len(self._block))
        return dict(generator.state)

    def restore(self, state: Any) -> None:
        """Go on from what `state` gave."""
        self._generator.state = state
        self._refill()

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (self.state(),)


def _restored(state: Any) -> Random:
    random = Random(np.random.SeedSequence(0))
    random.restore(state)
    return random
