"""The observer of θ."""

from kmc_engine.kinetics.averages import Gauge
from kmc_engine.observers.gauges import AttemptRate, NullRate, NullShare
from kmc_engine.observers.observer import Attachment, GaugeObserver
from kmc_engine.support import libm

__all__ = ["RejectionRatio"]


class RejectionRatio(GaugeObserver):
    """θ: the share of attempts that `Rejection` would lose in this state, whichever sampler runs.

    Those are the attempts on two reactants in one aggregate.
    """

    @property
    def null_share(self) -> float:
        """∫η_null dt / ∫η_tot dt since `burn_in`: the share of null events over a whole run."""
        parts, now = self._attached().parts, self.engine.time
        return libm.divide(parts["null"].mean(now), parts["attempts"].mean(now))

    def _default_name(self) -> str:
        return "theta"

    def _connect(self, attachment: Attachment) -> Gauge:
        rates = attachment.simulation.rates
        attachment.parts["null"] = attachment.add_average(NullRate(rates))
        attachment.parts["attempts"] = attachment.add_average(AttemptRate(rates))
        return NullShare(rates)
