"""The readable weight index, to start from when writing another."""

from kmc_engine.samplers.indexes import WeightIndex

__all__ = ["SortedWeightIndex"]


class SortedWeightIndex(WeightIndex):
    """Aggregates with equal counts (a, b) are interchangeable, and such classes are few."""

    def __init__(self) -> None:
        from sortedcontainers import SortedDict, SortedList  # most runs never need it

        self._new_class = SortedList
        self._classes: SortedDict[tuple[int, int], SortedList[int]] = SortedDict()
        self._counts: dict[int, tuple[int, int]] = {}
        self._total_second = 0

    def update(self, aggregate: int, first: int, second: int) -> None:
        old, new = self._counts.get(aggregate, (0, 0)), (first, second)
        if old == new:
            return
        self._total_second += second - old[1]
        if old != (0, 0):
            del self._counts[aggregate]
            self._classes[old].remove(aggregate)
            if not self._classes[old]:
                del self._classes[old]
        if new != (0, 0):
            self._counts[aggregate] = new
            if new not in self._classes:
                self._classes[new] = self._new_class()
            self._classes[new].add(aggregate)

    def find(self, number: int) -> tuple[int, int, int, int]:
        left = number
        for (a, b), members in self._classes.items():
            elsewhere = self._total_second - b
            if 0 <= left < len(members) * a * elsewhere:
                position, pair = divmod(left, a * elsewhere)
                rank, other_rank = divmod(pair, elsewhere)
                return members[position], rank, *self._second(other_rank, (a, b), position)
            left -= len(members) * a * elsewhere
        raise ValueError(f"there is no pair number {number}")

    def _second(self, rank: int, skipped: tuple[int, int], position: int) -> tuple[int, int]:
        """Match number `rank`, leaving out the aggregate at `position` in the class `skipped`."""
        for (a, b), members in self._classes.items():
            own = (a, b) == skipped
            if rank < (len(members) - own) * b:
                place, rank = divmod(rank, b)
                return members[place + (own and place >= position)], rank
            rank -= (len(members) - own) * b
        raise AssertionError("the classes hold every match")
