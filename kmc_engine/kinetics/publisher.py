"""Turn the changes that a reaction made into events, for those subscribers who want them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.kinetics.bus import Subscription
from kmc_engine.kinetics.event_maker import EventMaker
from kmc_engine.kinetics.recorder import Recorder
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.model import Model
from kmc_engine.support.buffers import ints, listed

_LARGEST_SIEVE = 1 << 20


class Listener:
    """A subscription, as flags for the rules and molecule types of one simulation.

    `types` is 2 for a type whose molecules are all of interest, and 1 if only those in `serials`.
    """

    def __init__(self, subscription: Subscription, rules: list[str], types: list[str]) -> None:
        self.subscription = subscription
        self.subscriber = subscription.subscriber
        self.recorder = subscription.recorder
        self.kinds = subscription.kinds
        self.start = subscription.start
        names, whole, some = (
            subscription.rules,
            subscription.types,
            {*subscription.serials.values()},
        )
        self.rules = listed([names is None or name in names for name in rules])
        self.choosy = whole is not None
        self.types = listed([2 if whole is None or t in whole else t in some for t in types])
        self.serials = np.array(sorted(subscription.serials), np.int64).data

    def follows(self, molecule_type: int, serial: int) -> bool:
        if self.types[molecule_type] != 1:
            return self.types[molecule_type] == 2
        low, high = 0, len(self.serials)
        while high - low > 1:
            middle = (low + high) >> 1
            if self.serials[middle] <= serial:
                low = middle
            else:
                high = middle
        return self.serials[low] == serial


class Publisher:
    """`begin` comes before a reaction's edits, and `publish` after them.

    Rules are those of the plan, and after them one for what is done between runs. Who subscribes
    in the middle of a reaction hears of the next one.

    For each rule, `wanted` has the kinds of event that functions want, and `recorded` those that
    tables want. `detailed` says whether anyone needs its changes, and `always` whether anyone
    hears of it even if it has none.
    """

    def __init__(self, mixture: Mixture, model: Model) -> None:
        self.editor = mixture.editor
        self.graph = mixture.graph
        self.changes = mixture.editor.changes
        self.maker = EventMaker(mixture)
        self.names = [rule.name for rule in mixture.plan.rules] + [""]
        numbers = {rule.name: number for number, rule in enumerate(model.rules)}
        self.numbers = listed([numbers.get(name, -1) for name in self.names])
        self.type_names = [declared.name for declared in mixture.molecule_types]
        self.listeners: list[Listener] = []
        self.present: list[Listener] = []
        self.detailed = ints(len(self.names))
        self.always = ints(len(self.names))
        self.wanted = ints(len(self.names))
        self.recorded = ints(len(self.names))
        self.listening = False
        self.rule = -1
        self.error: Exception | None = None

    def listen(self, subscriptions: Sequence[Subscription]) -> None:
        known = {}
        for listener in self.listeners:
            listener.kinds = listener.subscription.kinds
            known[listener.subscription] = listener
        self.listeners = [
            known.get(each) or Listener(each, self.names, self.type_names) for each in subscriptions
        ]
        self.listening = len(self.listeners) > 0
        wanted, recorded = np.asarray(self.wanted), np.asarray(self.recorded)
        always, detailed = np.asarray(self.always), np.asarray(self.detailed)
        watched, serials = np.asarray(self.changes.watched), [np.zeros(0, np.int64)]
        wanted[:] = recorded[:] = always[:] = detailed[:] = watched[:] = 0
        for listener in self.listeners:
            kinds = wanted if listener.recorder is None else recorded
            kinds |= np.asarray(listener.rules) * listener.kinds
            if listener.kinds & rows.FIRE and not listener.choosy:
                always |= listener.rules
            if listener.kinds != rows.FIRE or listener.choosy:
                detailed |= listener.rules
                watched |= listener.types
                serials.append(np.asarray(listener.serials))
        self.changes.chosen = _sieve(np.concatenate(serials))

    def begin(self, rule: int) -> None:
        self.editor.noting = self.detailed[rule] != 0
        self.rule = rule if self.detailed[rule] or self.always[rule] else -1
        if self.rule >= 0:
            if self.present is not self.listeners:
                self.present = self.listeners
            self.changes.clear()

    def cancel(self) -> None:
        """Nothing has happened, after all."""
        self.editor.noting = False
        self.rule = -1

    def publish(self, time: float) -> None:
        """Tables come first, so that they are whole if a subscriber saves a checkpoint."""
        rule = self.rule
        self.cancel()
        if rule < 0 or not (self.changes.size or self.always[rule]):
            return
        if self.error is not None:
            self.error = None
        if self.recorded[rule]:
            self._fill_tables(time, rule)
        if self.wanted[rule]:
            self._announce(self.wanted[rule], time, rule)
        if self.error is not None:
            error, self.error = self.error, None
            raise error

    def _fill_tables(self, time: float, rule: int) -> bool:
        due = False
        for listener in self.present:
            if listener.recorder is not None and listener.rules[rule] and time >= listener.start:
                self._record(listener, time, rule)
                due |= listener.recorder.events >= listener.recorder.due
        if due:
            self._hand_over()
        return True

    def _announce(self, wanted: int, time: float, rule: int) -> bool:
        if wanted & rows.FIRE and rule != len(self.names) - 1:
            self._deliver(rows.FIRE, 0, time, rule)
        row = 0
        while row < self.changes.size:
            kinds = self._kinds(row) & wanted
            while kinds:
                self._deliver(kinds & -kinds, row, time, rule)
                kinds &= kinds - 1
            row += rows.CHANGE_ROW
        return True

    def _kinds(self, row: int) -> int:
        kinds = self.changes.items[row + rows.CHANGE_KINDS]
        if kinds & rows.MERGE:  # which has no aggregate to show, if a clamp has deleted it
            return kinds if self.maker.is_alive(row, rows.PAIR_FIRST) else rows.BIND
        return kinds

    def _concerns(self, listener: Listener, row: int) -> bool:
        for end in range(rows.PAIR_ROW):
            molecule = self.changes.items[row + rows.CHANGE_MOLECULE + end]
            serial = self.changes.items[row + rows.CHANGE_SERIAL + end]
            if listener.follows(self.graph.cells[molecule + cell.TYPE], serial):
                return True
        return False

    def _concerns_any(self, listener: Listener) -> bool:
        row = 0
        while row < self.changes.size:
            if self._concerns(listener, row):
                return True
            row += rows.CHANGE_ROW
        return False

    def _deliver(self, kind: int, row: int, time: float, rule: int) -> bool:
        event = None
        for listener in self.present:
            if (
                not (listener.kinds & kind and listener.rules[rule])
                or listener.recorder is not None
            ):
                continue
            if listener.choosy and not (
                self._concerns_any(listener) if kind == rows.FIRE else self._concerns(listener, row)
            ):
                continue
            if event is None:
                event = self.maker.event(kind, row, time, self.names[rule])
            try:
                listener.subscriber(event)
            except Exception as error:
                self._fail(error)
        return True

    def _record(self, listener: Listener, time: float, rule: int) -> bool:
        number = self.numbers[rule]
        recorder: Recorder = listener.recorder  # type: ignore[assignment]
        fire = listener.kinds & rows.FIRE if rule != len(self.names) - 1 else 0
        if fire and listener.choosy and not self._concerns_any(listener):
            return True
        row = 0
        while row < self.changes.size:
            kinds = self._kinds(row) & listener.kinds
            if kinds and (not listener.choosy or self._concerns(listener, row)):
                serial = self.changes.items[row + rows.CHANGE_SERIAL]
                other_serial = self.changes.items[row + rows.CHANGE_OTHER_SERIAL]
                at = recorder.add(time, number, fire | kinds, serial, other_serial)
                self._describe(recorder, at, row)
                fire = 0
            row += rows.CHANGE_ROW
        if fire:
            recorder.add(time, number, fire, 0, 0)
        return True

    def _describe(self, recorder: Recorder, at: int, row: int) -> None:
        value = self.changes.items[row + rows.CHANGE_VALUE]
        other_value = self.changes.items[row + rows.CHANGE_OTHER_VALUE]
        if self.changes.items[row + rows.CHANGE_KINDS] == rows.CREATE:
            for i in range(self.changes.site_starts[value + 1] - self.changes.site_starts[value]):
                recorder.add_state(self.changes.states.items[other_value + i])
            other_value = 0
        site = self.changes.items[row + rows.CHANGE_SITE]
        other_site = self.changes.items[row + rows.CHANGE_OTHER_SITE]
        recorder.describe(at, site, other_site, value, other_value)

    def _hand_over(self) -> None:
        for listener in self.present:
            if listener.recorder is not None and listener.recorder.events >= listener.recorder.due:
                try:
                    listener.recorder.hand_over()
                except Exception as error:
                    self._fail(error)

    def _fail(self, error: Exception) -> None:
        if self.error is None:
            self.error = error


def _sieve(serials: Any) -> Any:
    """A 1 at the last bits of each serial. Few others will pass."""
    sieve = np.zeros(min(256 << len(serials).bit_length(), _LARGEST_SIEVE), np.int32)
    sieve[serials & (len(sieve) - 1)] = 1
    return sieve.data
