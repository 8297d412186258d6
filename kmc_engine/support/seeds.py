"""The words that numpy's `SeedSequence` gives, since to import it is a twentieth of a short run."""

from collections.abc import Callable
from itertools import permutations, product
from typing import NamedTuple

_POOL = 4
_WORD = 0xFFFFFFFF


class SpawnedSeed(NamedTuple):
    """Stands for `SeedSequence(entropy, spawn_key=spawn_key)`."""

    entropy: int
    spawn_key: tuple[int, ...] = ()

    def generate_state(self, n_words: int) -> list[int]:
        """So many words of 32 bits."""
        given = _words(self.entropy)
        given += [0] * (_POOL - len(given))
        given += [word for number in self.spawn_key for word in _words(number)]
        hashed = _hasher(0x43B0D7E5, 0x931E8875)
        pool = [hashed(word) for word in given[:_POOL]]
        for source, target in permutations(range(_POOL), 2):
            pool[target] = _mixed(pool[target], hashed(pool[source]))
        for word, target in product(given[_POOL:], range(_POOL)):
            pool[target] = _mixed(pool[target], hashed(word))
        hashed = _hasher(0x8B51F9DD, 0x58F38DED)
        return [hashed(pool[i % _POOL]) for i in range(n_words)]


def _words(number: int) -> list[int]:
    return [number >> shift & _WORD for shift in range(0, max(number.bit_length(), 1), 32)]


def _hasher(key: int, factor: int) -> Callable[[int], int]:
    """Each call moves the key on."""

    def hashed(word: int) -> int:
        nonlocal key
        word ^= key
        key = key * factor & _WORD
        return _folded(word * key)

    return hashed


def _mixed(first: int, second: int) -> int:
    return _folded(0xCA01F9DD * first - 0x4973F715 * second)


def _folded(number: int) -> int:
    word = number & _WORD
    return word ^ word >> 16
