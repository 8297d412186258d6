"""The observer of θ."""

from math import nan
from typing import TYPE_CHECKING

from kmc_engine.kinetics.averages import Gauge
from kmc_engine.kinetics.bus import Bus
from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.observers.attachment import Attachment, ComputedGauge
from kmc_engine.observers.gauges import AttemptRate, NullRate, NullShare
from kmc_engine.observers.observer import GaugeObserver, kept
from kmc_engine.plan import InitialContacts, cell
from kmc_engine.samplers import RejectionFree
from kmc_engine.support import libm
from kmc_engine.support.seeds import SpawnedSeed

if TYPE_CHECKING:
    from kmc_engine.engine.base import KMCEngine

__all__ = ["RejectionRatio"]


class RejectionRatio(GaugeObserver):
    """θ: the share of attempts that `Rejection` would lose in this state, whichever sampler runs.

    Those are the attempts on two reactants in one aggregate.
    """

    @property
    @kept
    def null_share(self) -> float:
        """∫η_null dt / ∫η_tot dt since `burn_in`: the share of null events over a whole run."""
        attachment = self._attached()
        null, attempts = (attachment.parts[name] for name in ("null", "attempts"))
        now = attachment.dynamics.loop.time
        return 0.0 if null.mean(now) == 0 else libm.divide(null.mean(now), attempts.mean(now))

    def _default_name(self) -> str:
        return "theta"

    def _connect(self, attachment: Attachment) -> Gauge:
        null, attempts, share = _gauges(attachment)
        attachment.parts["null"] = attachment.add_average(null)
        attachment.parts["attempts"] = attachment.add_average(attempts)
        return share


def rejection_rates(engine: "KMCEngine", dynamics: Dynamics) -> tuple[float, float]:
    """An engine that has no compiled rates gets them for its snapshot."""
    if not isinstance(dynamics, Simulation):
        if all(rule.pairs is None for rule in dynamics.planned().rules):
            return 0.0, nan
        state, seed = engine.snapshot(), SpawnedSeed(0)
        contacts = InitialContacts.of(state)
        dynamics = Simulation(engine.model, RejectionFree(), seed, cell.MOST, contacts, Bus())
        dynamics.begin(state, engine.time)
    dynamics.prepare()
    return NullRate(dynamics.rates).value(), AttemptRate(dynamics.rates).value()


def _gauges(attachment: Attachment) -> tuple[Gauge, Gauge, Gauge]:
    if attachment.compiled:
        rates = attachment.simulation.rates
        return NullRate(rates), AttemptRate(rates), NullShare(rates)
    read = attachment.engine.rejection_rates

    def share() -> float:
        null, attempts = read()
        return null / attempts if null else 0.0

    return ComputedGauge(lambda: read()[0]), ComputedGauge(lambda: read()[1]), ComputedGauge(share)
