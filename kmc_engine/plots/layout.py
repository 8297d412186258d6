"""Places for the molecules of an aggregate, in which distances follow the paths along bonds.

This is stress majorisation, started from classical scaling. A large aggregate cannot afford all
pairs, so each molecule heeds only its nearest neighbours and some pivots, which stand for the rest.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import ModelError

_PIVOT_TERMS = 300_000
_FEWEST_PIVOTS = 20
_NEAREST = 40
_SWEEPS = 100

Neighbours = Sequence[Sequence[int]]


def layout(molecules: int, bonds: Sequence[tuple[int, int]]) -> NDArray[np.float64]:
    """An (x, y) for each molecule of a connected set. Bonds come out about 1 long."""
    if molecules == 1:
        return np.zeros((1, 2))
    neighbours: list[list[int]] = [[] for _ in range(molecules)]
    for first, second in bonds:
        neighbours[first].append(second)
        neighbours[second].append(first)
    if len(_hops(neighbours, 0, molecules)) < molecules:
        raise ModelError("these molecules are no aggregate: bonds do not connect them all")
    pivots, far = _pivots(neighbours, max(_PIVOT_TERMS // molecules, _FEWEST_PIVOTS))
    others = np.broadcast_to(pivots, far.shape)
    distances, weights = far, _pivot_weights(far)
    if len(pivots) < molecules:
        nearest, near = _nearest(neighbours)
        others, distances = np.hstack([others, nearest]), np.hstack([far, near])
        weights = np.hstack([weights, near**-2])
    places = _relaxed(_classical_scaling(far, pivots), others, distances, weights)
    points = np.column_stack([places.real, places.imag]).astype(np.float64)
    points -= points.mean(axis=0)
    # The long axis lies flat, as a figure does.
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])


def _hops(neighbours: Neighbours, start: int, most: int) -> dict[int, int]:
    """The number of bonds from `start` to the nearest `most` or more molecules, nearest first."""
    hops, queue = {start: 0}, [start]
    for molecule in queue:
        if len(hops) >= most:
            break
        for other in neighbours[molecule]:
            if other not in hops:
                hops[other] = hops[molecule] + 1
                queue.append(other)
    return hops


def _pivots(neighbours: Neighbours, most: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Molecules that lie far from each other, and in a column for each its distance to all."""
    molecules = len(neighbours)
    pivots = np.zeros(min(most, molecules), np.int64)
    far, gap = np.zeros((molecules, len(pivots))), np.full(molecules, np.inf)
    for column in range(len(pivots)):
        pivots[column] = gap.argmax()
        hops = _hops(neighbours, int(pivots[column]), molecules)
        far[list(hops), column] = list(hops.values())
        gap = np.minimum(gap, far[:, column])
    return pivots, far


def _pivot_weights(far: NDArray[np.float64]) -> NDArray[np.float64]:
    """A pivot stands for those of its own molecules that are within half the distance of it."""
    owners, weights = far.argmin(axis=1), np.zeros_like(far)
    for column, distances in enumerate(far.T):
        region = np.sort(distances[owners == column])
        represented = np.searchsorted(region, distances / 2, side="right")
        weights[:, column] = represented * (distances > 0) / np.maximum(distances, 1) ** 2
    return weights


def _nearest(neighbours: Neighbours) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    shape = len(neighbours), _NEAREST
    nearest, near = np.zeros(shape, np.int64), np.zeros(shape)
    for molecule in range(len(neighbours)):
        hops = _hops(neighbours, molecule, _NEAREST + 1)
        nearest[molecule] = list(hops)[1 : _NEAREST + 1]
        near[molecule] = list(hops.values())[1 : _NEAREST + 1]
    return nearest, near


def _classical_scaling(
    far: NDArray[np.float64], pivots: NDArray[np.int64]
) -> NDArray[np.complex64]:
    centred = far**2 - (far**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred.T @ centred)
    spread = np.maximum(values[-2:], values[-1] * 1e-9) ** 0.25
    places = centred @ vectors[:, -2:] / spread @ np.array([1j, 1])
    apart = np.abs(places[:, None] - places[pivots])
    places *= (apart * far).sum() / (apart**2).sum()
    # Molecules that are alike start on one spot, and would never part.
    jitter = np.random.default_rng(0).normal(0, 0.1, (len(places), 2)) @ np.array([1j, 1])
    return np.asarray(places + jitter, np.complex64)


def _relaxed(
    places: NDArray[np.complex64],
    others: NDArray[np.int64],
    distances: NDArray[np.float64],
    weights: NDArray[np.float64],
) -> NDArray[np.complex64]:
    shares = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    lengths = distances.astype(np.float32)
    velocity = np.zeros_like(places)
    for _ in range(_SWEEPS):
        offsets = places[:, None] - places[others]
        stretch = shares * (lengths / np.maximum(np.abs(offsets), 1e-6) - 1)
        # Momentum carries a move along a branch in far fewer sweeps.
        velocity = 0.8 * velocity + 0.8 * (stretch * offsets).sum(axis=1)
        places = (places + velocity).astype(np.complex64)
    return places
