"""One simulation of a protocol, with everything that earlier actions mean for it worked out."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from kmc_engine.engine.run import MOST_STEPS, row_times
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Model, Pattern
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.model.values import whole_copies
from kmc_engine.support.frozen import frozen


class MeasuredAmount(NamedTuple):
    """An expression of the observables, functions and parameters of a model."""

    expression: Expression
    model: Model


class Change(NamedTuple):
    """The number of `copies` that a canonical species is set to, or that are `added` to it.

    With a `measure`, that number is known only when the mixture is.
    """

    species: Pattern
    copies: int
    added: bool
    location: Location
    measure: MeasuredAmount | None = None

    def of_amount(self, amount: float, model: Model) -> tuple["Change", str | None]:
        """With a whole number of copies, and a warning if that is over 1% away."""
        subject = f"the amount of {self.species}"
        if not math.isfinite(amount):
            raise ModelError(f"{subject} is not finite ({amount})", self.location)
        if amount < 0 and not self.added:
            raise ModelError(f"{subject} is negative ({amount:g})", self.location)
        copies, warning = whole_copies(amount, model.nfsim), None
        if abs(copies - amount) > 0.01 * abs(amount):
            text = f"{subject} is a number of copies, so {amount:g} is rounded to {copies}"
            warning = f"{self.location}: {text}"
        return self._replace(copies=copies, measure=None), warning

    def applied_to(self, present: int) -> int:
        total = self.copies + present * self.added
        if total < 0:
            cause = f"cannot take {-self.copies:,} copies of {self.species} from {present:,}"
            raise ModelError(cause, self.location)
        return total


class ScanPoint(NamedTuple):
    """A row of the table of a scan, which the last of the stages at this point gives.

    The two scans of a `bifurcate` share their tables, and the second one goes `back`.
    """

    table: str
    number: int
    parameter: str
    value: float
    both_ways: bool = False
    back: bool = False


@frozen(kw_only=True)
class Stage:
    """It starts from the model's seeds, or from the end of the stage `source` with `changes`.

    Rows are written after each of `steps`, or without those at `sample_times` and `t_end`. One
    that `continues` starts when the stage before it ended, and adds to its `table`, which is a
    file name without the extension. `function_mark` follows the name of each function's column,
    and without it there are no such columns. With no `seed`, it takes a `stream` of a shared one.

    `initial` takes the place of the seeds. With `only_samples`, no row is added to `sample_times`.
    A stage ends early after `most_events`, and has a further row after every `row_events`. One that
    `equilibrates` has no table, and only prepares the molecules for the next.
    """

    model: Model
    table: str = ""
    t_end: float
    steps: int | None
    t_start: float | None = None
    sample_times: tuple[float, ...] = ()
    continues: bool = False
    source: int | None = None
    changes: tuple[Change, ...] = ()
    seed: int | None = None
    stream: tuple[int, ...] = ()
    stop_if: str | None = None
    function_mark: str | None = None
    lists_species: bool = False
    point: ScanPoint | None = None
    location: Location | None = None
    initial: Snapshot | None = None
    only_samples: bool = False
    most_events: int | None = None
    row_events: int | None = None
    prints_stop: bool = True
    equilibrates: bool = False

    @property
    def most_rows(self) -> int:
        """Those that `row_events` adds cannot be foreseen, and are left out."""
        return 1 + (self.steps or 1 + len(self.sample_times))

    @property
    def may_stop(self) -> bool:
        return self.stop_if is not None or self.most_events is not None

    def can_have(self, rows: int) -> bool:
        return rows <= self.most_rows + (MOST_STEPS if self.row_events else 0)

    def start(self, clock: float) -> float:
        """Its first time, if the stage before it ended at `clock`."""
        start = clock if self.continues else self.t_start or 0.0
        if self.t_start is not None and not math.isclose(self.t_start, start, rel_tol=1e-12):
            raise ModelError(
                f"to continue, t_start must be {clock:.15g}, where the last simulation ended, "
                f"not {self.t_start:.15g}",
                self.location,
            )
        if self.t_end < start:
            cause = f"t_end is {self.t_end:g}, but the simulation starts at time {start:g}"
            raise ModelError(cause, self.location)
        return start

    def times(self, start: float) -> list[float]:
        """The times of the rows."""
        if self.steps:
            return row_times(start, self.t_end, self.steps, None)
        if self.only_samples:
            return list(self.sample_times)
        between = (time for time in self.sample_times if start < time < self.t_end)
        return sorted({start, *between, self.t_end})


def independent_parts(stages: Sequence[Stage]) -> list[range]:
    """Cut around each point of a scan that does not go on from the point before."""
    cuts = [
        index
        for index, (before, stage) in enumerate(pairwise(stages), 1)
        if not stage.continues and (stage.source != index - 1 if before.point else stage.point)
    ]
    return [range(*ends) for ends in pairwise([0, *cuts, len(stages)])]


def species_files(stages: Sequence[Stage], replicates: int = 1) -> dict[str, int]:
    """The stage whose last state each file lists."""
    listing = (i for i, stage in enumerate(stages) if stage.lists_species and replicates == 1)
    return {f"{stages[index].table}.species": index for index in listing}
