"""Unsigned 64-bit arithmetic. words.pxd gives the same in C, where each is one instruction."""

_ALL_ONES = (1 << 64) - 1


def wrapped(x: int) -> int:
    return x & _ALL_ONES


def high_product(x: int, y: int) -> int:
    """The upper word of the product."""
    return x * y >> 64


def rotated(x: int, bits: int) -> int:
    """To the right, by less than 64."""
    return (x >> bits | x << 64 - bits) & _ALL_ONES
