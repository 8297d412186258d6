"""Cumulative weights over classes of aggregates, for `SortedWeightIndex`."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sortedcontainers import SortedList


class CountClass:
    """The `size` aggregates that have the counts (a, b), and a node of a tree of such classes.

    The root is (0, 0), and the parent of (a, b) is (a // 2, b // 2). So a class has a fixed place,
    the tree needs no balancing, and its depth is the number of bits in the largest count.

    An aggregate has the weight a (B − b), and B changes with every event. A node therefore keeps
    Σa, Σb and Σab over the aggregates in its own class and in all classes below it.
    """

    def __init__(self, a: int, b: int) -> None:
        self.a, self.b = a, b
        self.size = self.sum_a = self.sum_b = self.sum_ab = 0
        self.children: list[CountClass | None] = [None, None, None, None]
        self.members: SortedList[int]  # the index sets it when the first aggregate joins

    def add(self, a: int, b: int, copies: int) -> CountClass:
        """Count more aggregates, or fewer, in the class (a, b) below this root, and return it."""
        node, levels = self, 0
        while (a | b) >> levels:
            levels += 1
        while True:
            node.sum_a += copies * a
            node.sum_b += copies * b
            node.sum_ab += copies * a * b
            if levels == 0:
                node.size += copies
                return node
            levels -= 1
            branch = 2 * (a >> levels & 1) + (b >> levels & 1)
            child = node.children[branch]
            if child is None:
                child = node.children[branch] = CountClass(a >> levels, b >> levels)
            elif child.sum_a + child.sum_b + copies * (a + b) == 0:
                node.children[branch] = None
            node = child

    def find_pair(self, number: int) -> tuple[CountClass, int, int]:
        """The class where this pair starts, the pair's number in it, and the Σb of those before."""
        node, earlier = self, 0
        while number >= (weight := node.size * node.a * (self.sum_b - node.b)):
            number -= weight
            earlier += node.size * node.b
            for child in node.children:
                if child is not None:
                    weight = child.sum_a * self.sum_b - child.sum_ab
                    if number < weight:
                        node = child
                        break
                    number -= weight
                    earlier += child.sum_b
        return node, number, earlier

    def find_second(self, rank: int) -> tuple[CountClass, int]:
        """The class that holds this match of the second reactant, and the match's rank in it."""
        node = self
        while rank >= node.size * node.b:
            rank -= node.size * node.b
            for child in node.children:
                if child is not None:
                    if rank < child.sum_b:
                        node = child
                        break
                    rank -= child.sum_b
        return node, rank
