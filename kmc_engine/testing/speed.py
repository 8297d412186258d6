"""Time a sampler on the paper's model, in sol and in gel."""

from collections.abc import Callable
from contextlib import suppress
from time import process_time

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import ModelError
from kmc_engine.model import ligand_receptor
from kmc_engine.samplers import RejectionFree, Sampler
from kmc_engine.testing.report import Speed
from kmc_engine.testing.trial import handled_rules

__all__: list[str] = []

_MOLECULES = 1000
_REGIMES = {"sol": 0.17, "gel": 0.01, "dense gel": 1e-5}
_SECONDS = 0.3


class _TimeIsUpError(Exception):
    pass


def speeds(
    make_sampler: Callable[[], Sampler], seed: int
) -> tuple[tuple[Speed, ...], tuple[str, ...]]:
    """The timings, and why any is missing."""
    found, faults = [], []
    for regime, koff in _REGIMES.items():
        label = f"{_MOLECULES:,} L and R, {regime}"
        try:
            found.append(_speed(label, koff, make_sampler, seed))
        except Exception as error:  # the comparisons are done, and must not be lost
            faults.append(f"{label}: {type(error).__name__}: {error}")
    return tuple(found), tuple(faults)


def _speed(label: str, koff: float, make_sampler: Callable[[], Sampler], seed: int) -> Speed:
    k1 = 6.67e-7 * 5000 / _MOLECULES  # the concentrations of the paper's timings
    model = ligand_receptor(ligands=_MOLECULES, receptors=_MOLECULES, k1=k1, k2=100 * k1, koff=koff)
    if not handled_rules(make_sampler(), model):
        raise ModelError("the sampler handles no rule of the ligand-receptor model")
    settled = Engine(model, seed=seed)
    settled.run(events=40 * _MOLECULES)
    start = settled.snapshot()
    seconds, null_share = _timed(Engine(model, make_sampler(), seed, initial=start))
    reference, _ = _timed(Engine(model, RejectionFree(), seed, initial=start))
    return Speed(label, seconds, reference, null_share)


def _timed(engine: Engine) -> tuple[float, float]:
    """The clock ends each run, since a count of events could take any time."""

    def run_for(seconds: float) -> float:
        start = process_time()

        def watch(_: Engine) -> None:
            if process_time() - start > seconds:
                raise _TimeIsUpError

        with suppress(_TimeIsUpError):
            engine.run(events=10**12, progress=watch)
        return process_time() - start

    run_for(_SECONDS / 5)  # a sampler builds its tables when it is first asked
    events, null_events = engine.events, engine.null_events
    seconds = run_for(_SECONDS)
    events, null_events = engine.events - events, engine.null_events - null_events
    return seconds / max(events, 1), null_events / max(events + null_events, 1)
