"""Bounds on a formula whose inputs lie in ranges, by interval arithmetic."""

from __future__ import annotations

import kmc_engine.matching.machine as machine
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.matching.formula import Formula
from kmc_engine.support.buffers import floats

_PI = 3.141592653589793


class Intervals:
    """An input runs from the formula's own value up to `ceilings`, if that is higher.

    `run` leaves the bounds in `low` and `high`. They may be loose, but never too tight.
    `clipped` says that they leave out values that may be nan, and `finite` that every step of the
    calculation has finite bounds, so that no nan can hide in it.
    """

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.ceilings = floats(len(formula.values))
        for i in range(len(self.ceilings)):
            self.ceilings[i] = -libm.INFINITY
        self.lows = floats(len(formula.stack))
        self.highs = floats(len(formula.stack))
        self.low = 0.0
        self.high = 0.0
        self.clipped = False
        self.finite = True

    def run(self) -> None:
        self.clipped, self.finite = False, True
        top = -1
        at = 0
        while at < len(self.formula.code):
            action = self.formula.code[at + rows.CODE_OP]
            if action == op.LOAD:
                top += 1
                operand = self.formula.code[at + rows.CODE_OPERAND]
                self.low = self.formula.values[operand]
                self.high = max(self.low, self.ceilings[operand])
            elif action < op.SELECT:
                top -= 1
                self._binary(action, self.lows[top], self.highs[top], self.low, self.high)
            elif action == op.SELECT:
                top -= 2
                self._choose(top)
            elif action < op.LOOK_UP:
                self._unary(action, self.low, self.high)
            elif action == op.LOOK_UP:
                table = self.formula.tables[self.formula.code[at + rows.CODE_OPERAND]]
                table.bound(self.low, self.high)
                self._set(table.low, table.high)
            elif self._skips(action, top):
                top += 1
                at += self.formula.code[at + rows.CODE_OPERAND]
            if self.low != self.low:
                self.low = -libm.INFINITY
            if self.high != self.high:
                self.high = libm.INFINITY
            if self.low == -libm.INFINITY or self.high == libm.INFINITY:
                self.finite = False
            self.lows[top] = self.low
            self.highs[top] = self.high
            at += rows.CODE_ROW

    def _skips(self, action: int, top: int) -> bool:
        if action == op.SKIP_IF_FALSE:
            return not _may_be_true(self.low, self.high)
        return _is_true(self.lows[top - 1], self.highs[top - 1])

    def _choose(self, top: int) -> None:
        if _is_true(self.lows[top], self.highs[top]):
            self._set(self.lows[top + 1], self.highs[top + 1])
        elif _may_be_true(self.lows[top], self.highs[top]):
            self._set(min(self.low, self.lows[top + 1]), max(self.high, self.highs[top + 1]))

    def _binary(self, action: int, a: float, b: float, c: float, d: float) -> None:
        """[a, b] with [c, d]."""
        if a == b and c == d:
            self._set(machine.binary(action, a, c), machine.binary(action, a, c))
        elif action in (op.ADD, op.MIN, op.MAX):
            self._set(machine.binary(action, a, c), machine.binary(action, b, d))
        elif action == op.SUBTRACT:
            self._set(a - d, b - c)
        elif action == op.MULTIPLY:
            self._multiply(a, b, c, d)
        elif action == op.DIVIDE:
            self._divide(a, b, c, d)
        elif action == op.POWER:
            self._power(a, b, c, d)
        elif action in (op.LESS, op.LESS_EQUAL):
            self._set(machine.binary(action, b, c), machine.binary(action, a, d))
        elif action == op.EQUAL:
            self._set(0.0, 1.0 if a <= d and c <= b else 0.0)
        else:
            self._set(
                machine.binary(action, _is_true(a, b), _is_true(c, d)),
                machine.binary(action, _may_be_true(a, b), _may_be_true(c, d)),
            )

    def _multiply(self, a: float, b: float, c: float, d: float) -> None:
        self._hull(_times(a, c), _times(a, d), _times(b, c), _times(b, d))

    def _divide(self, a: float, b: float, c: float, d: float) -> None:
        if c <= 0 <= d:  # the bounds of 0 / [0, d] are finite, and hide a nan
            self.finite = False
        if c < 0 < d or (c == 0 and d == 0):
            self._set(-libm.INFINITY, libm.INFINITY)
        else:
            # A zero takes the sign of its side. Multiplying by 1/c would overflow for a tiny c.
            c, d = 0.0 if c == 0 else c, -0.0 if d == 0 else d
            self._hull(_over(a, c), _over(a, d), _over(b, c), _over(b, d))

    def _power(self, a: float, b: float, c: float, d: float) -> None:
        if a < 0 and c == d and c != libm.floor(c):
            a, self.clipped = 0.0, True
        if b < a or (a < 0 and (c != d or (b >= 0 and c < 0))):
            self._set(-libm.INFINITY, libm.INFINITY)
            return
        self._hull(libm.pow(a, c), libm.pow(a, d), libm.pow(b, c), libm.pow(b, d))
        if a < 0 < b:
            self.low = min(self.low, 0.0)

    def _unary(self, action: int, a: float, b: float) -> None:
        at_a, at_b = machine.unary(action, a), machine.unary(action, b)
        if action == op.SQRT and a < 0 <= b:
            self._set(0.0, at_b)
            self.clipped = True
        elif action >= op.EXP or action == op.CHECKED or a == b:
            self._set(at_a, at_b)
        elif action == op.NOT:
            self._set(0.0 if _may_be_true(a, b) else 1.0, 0.0 if _is_true(a, b) else 1.0)
        elif action in (op.NEGATE, op.ACOS):
            self._set(at_b, at_a)
        elif action == op.TAN:
            self._set(at_a, at_b)
            if _passes(a, b, _PI / 2, _PI):
                self._set(-libm.INFINITY, libm.INFINITY)
        elif action in (op.ABS, op.COSH):
            self._set(machine.unary(action, 0.0) if a < 0 < b else min(at_a, at_b), max(at_a, at_b))
        else:
            crest = _PI / 2 if action == op.SIN else 0.0
            self.low = -1.0 if _passes(a, b, crest + _PI, 2 * _PI) else min(at_a, at_b)
            self.high = 1.0 if _passes(a, b, crest, 2 * _PI) else max(at_a, at_b)

    def _set(self, low: float, high: float) -> None:
        self.low = low
        self.high = high

    def _hull(self, w: float, x: float, y: float, z: float) -> None:
        self._set(min(w, x, y, z), max(w, x, y, z))


def _is_true(low: float, high: float) -> bool:
    return low > 0 or high < 0


def _may_be_true(low: float, high: float) -> bool:
    return low != 0 or high != 0


def _times(x: float, y: float) -> float:
    return 0.0 if x == 0 or y == 0 else x * y


def _over(x: float, y: float) -> float:
    return 0.0 if x == 0 or libm.fabs(y) == libm.INFINITY else libm.divide(x, y)


def _passes(low: float, high: float, phase: float, period: float) -> bool:
    """Whether the range holds `phase` plus a whole number of periods."""
    return libm.ceil((low - phase) / period) <= (high - phase) / period
