"""Draw two different aggregates by the product of real weights, in logarithmic time."""

from collections.abc import Callable, Sequence

__all__: list[str] = []


class PairTree:
    """Leaf i holds the weights a_i and b_i. A node holds Σa, Σb, and Σ a_i b_j over i ≠ j below it.

    That last sum is built from products across the two children. Written as A B − Σ a_i b_i, it
    would cancel to noise in a gel. Nodes are recomputed and not adjusted, so nothing drifts, and a
    draw depends on the leaves alone, whatever size the tree has grown to.
    """

    def __init__(self) -> None:
        self._leaves = 1
        self._first, self._second, self._apart = [0.0] * 2, [0.0] * 2, [0.0] * 2

    @property
    def total_first(self) -> float:
        return self._first[1]

    @property
    def total_apart(self) -> float:
        return self._apart[1]

    def set(self, leaf: int, first: float, second: float) -> None:
        if leaf >= self._leaves and not (first or second):
            return
        while leaf >= self._leaves:
            self._double()
        a, b, apart = self._first, self._second, self._apart
        node = self._leaves + leaf
        if a[node] == first and b[node] == second:
            return
        a[node], b[node] = first, second
        while node > 1:
            left, right, node = node & ~1, node | 1, node >> 1
            a[node], b[node] = a[left] + a[right], b[left] + b[right]
            apart[node] = apart[left] + apart[right] + a[left] * b[right] + a[right] * b[left]

    def draw_first(self, uniform: Callable[[], float]) -> int:
        return self._descend(self._first, 1, uniform())

    def draw_pair(self, uniform: Callable[[], float]) -> tuple[int, int]:
        a, b, apart = self._first, self._second, self._apart
        node, target = 1, uniform() * apart[1]
        while True:
            left, right = 2 * node, 2 * node + 1
            shares = apart[left], apart[right], a[left] * b[right], a[right] * b[left]
            case, target = share_containing(shares, target)
            if case >= 2:
                one, other = (left, right) if case == 2 else (right, left)
                return self._descend(a, one, uniform()), self._descend(b, other, uniform())
            node = left + case

    def _descend(self, sums: list[float], node: int, fraction: float) -> int:
        target = fraction * sums[node]
        while node < self._leaves:
            node *= 2
            if target >= sums[node] and sums[node + 1]:
                target -= sums[node]
                node += 1
        return node - self._leaves

    def _double(self) -> None:
        """The old tree becomes the left half of the new one."""
        for sums in (self._first, self._second, self._apart):
            grown, width = [0.0, sums[1]], 1
            while width <= self._leaves:
                grown += sums[width : 2 * width] + [0.0] * width
                width *= 2
            sums[:] = grown
        self._leaves *= 2


def share_containing(shares: Sequence[float], target: float) -> tuple[int, float]:
    """Which share holds `target`, and how far in. Rounding never selects an empty one."""
    found = 0, target
    for index, share in enumerate(shares):
        if share:
            found = index, target
            if target < share:
                break
            target -= share
    return found
