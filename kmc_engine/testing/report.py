"""What `check_sampler` found."""

from kmc_engine.support.frozen import frozen

__all__ = ["SamplerReport"]


@frozen
class Comparison:
    """One test. An exact sampler gets a `p` this low with probability `p` at most.

    `worst` names the count that is furthest from what the master equation expects.
    """

    system: str
    subject: str
    p: float
    worst: str
    seen: int
    expected: float


@frozen
class Speed:
    """CPU seconds per real event, those of the default sampler, and the share of null events."""

    regime: str
    seconds: float
    reference: float
    null_share: float


@frozen(repr=False)
class SamplerReport:
    """True if the sampler `passed`. Print it to see why, and how fast the sampler is.

    `timing_faults` has a line for each regime that could not be timed, with the error. They do not
    count against `passed`, which speaks of the comparisons alone.
    """

    sampler: str
    false_alarm: float
    runs: int
    events: int
    null_events: int
    comparisons: tuple[Comparison, ...]
    speeds: tuple[Speed, ...]
    timing_faults: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[Comparison, ...]:
        """The comparisons that failed. All share the false-alarm rate equally."""
        threshold = self.false_alarm / len(self.comparisons)
        return tuple(comparison for comparison in self.comparisons if comparison.p <= threshold)

    @property
    def passed(self) -> bool:
        """Whether no comparison failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        lines = [
            f"{self.sampler}: {'passed' if self.passed else 'NOT EXACT'}"
            + ("; timing failed, see below" if self.timing_faults else ""),
            f"{self.runs:,} runs of each system, {self.events:,} events, "
            f"{self.null_events:,} null events",
            f"An exact sampler fails with probability {self.false_alarm:g} at most.",
        ]
        for system in dict.fromkeys(comparison.system for comparison in self.comparisons):
            lines += ["", system]
            for comparison in self.comparisons:
                if comparison.system == system:
                    lines += self._described(comparison)
        if self.speeds or self.timing_faults:
            lines += ["", "CPU time per event"]
        for speed in self.speeds:
            lines.append(
                f"  {speed.regime:30}{speed.seconds * 1e6:8.1f} µs, "
                f"{speed.seconds / speed.reference:.1f} × rejection-free, "
                f"{speed.null_share:.0%} null events"
            )
        lines += [f"  NOT TIMED: {fault}" for fault in self.timing_faults]
        return "\n".join(lines)

    def _described(self, comparison: Comparison) -> list[str]:
        if comparison not in self.failures:
            return [f"  {comparison.subject:30}ok"]
        return [
            f"  {comparison.subject:30}FAILED, p ≤ {max(comparison.p, 1e-300):.1g}",
            f"    {comparison.worst}: seen {comparison.seen:,} times, "
            f"expected {comparison.expected:,.1f}",
        ]
