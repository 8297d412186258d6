"""A Markov chain with few states, and its exact probabilities."""

from abc import ABC, abstractmethod
from collections import defaultdict
from math import ceil, exp, log2

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.engine import Engine

__all__: list[str] = []

Floats = NDArray[np.float64]

Step = tuple[int, int, str]
"""A state, the next state, and the rule that leads there."""

# The Poisson distribution of mean 1 has less than 1e-18 beyond this many jumps.
_TERMS = 20


class MarkovChain(ABC):
    """`states` numbers the states by name, the first state 0, and `steps` holds their rates.

    `reactions` may name steps that are one reaction in different states.
    """

    def __init__(self) -> None:
        self.states: dict[str, int] = {}
        self.steps: dict[Step, float] = defaultdict(float)
        self.reactions: dict[Step, str] = {}

    @abstractmethod
    def follow(self, engine: Engine, t_end: float) -> list[tuple[float, str, int]]:
        """Run a new engine, and give the time, the rule and the resulting state of each event."""

    def probabilities(self, time: float, start: Floats | None = None) -> Floats:
        """After this time from `start`, or from state 0. By uniformization: no term is negative."""
        size = len(self.states)
        now = np.eye(1, size)[0] if start is None else start
        sources, targets = np.array([step[:2] for step in self.steps]).T
        rates = np.array(list(self.steps.values()))
        leaving = np.bincount(sources, rates, size)
        fastest = float(leaving.max())
        staying, moving = 1 - leaving / fastest, rates / fastest
        halvings = ceil(log2(max(fastest * time, 1)))
        jumps = fastest * time / 2**halvings
        # Squaring the whole matrix costs size³, and pays only where the short spans are many.
        if 2**halvings > size**3 / 1e6:
            jump = np.diag(staying)
            np.add.at(jump, (sources, targets), moving)
            term = total = exp(-jumps) * np.eye(size)
            for count in range(1, _TERMS):
                term = term @ jump * (jumps / count)
                total = total + term
            for _ in range(halvings):
                total = total @ total
                total /= total.sum(axis=1, keepdims=True)  # or rounding would double each time
            return now @ total
        for _ in range(2**halvings):
            part = now = exp(-jumps) * now
            for count in range(1, _TERMS):
                arriving = np.bincount(targets, part[sources] * moving, size)
                part = (part * staying + arriving) * (jumps / count)
                now = now + part
        return now
