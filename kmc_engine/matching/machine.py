"""A stack machine for rate expressions. Faults give inf or nan, for whoever uses the rate."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.matching.lookup import Lookup
from kmc_engine.model.round_off import is_round_off, settled
from kmc_engine.plan.calculations import Calculation
from kmc_engine.support.buffers import floats, listed

# Rules and replicates that read one long table share it.
_lookup = lru_cache(maxsize=16)(Lookup)


class Machine:
    """`values` holds the calculation's inputs, which callers fill in, then its constants.

    If it `is_rate`, a result that is negative only by round-off is 0.
    """

    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self.code = listed(calculation.code)
        self.values = floats(len(calculation.inputs) + len(calculation.constants))
        self.stack = floats(len(calculation.code) // rows.CODE_ROW)
        self.terms = floats(len(self.stack))
        self.tables = [_lookup(table) for table in calculation.tables]
        self.is_rate = False

    def set_parameters(self, parameters: Mapping[str, float]) -> None:
        first = len(self.calculation.inputs)
        for i, constant in enumerate(self.calculation.constants):
            self.values[first + i] = settled(constant, parameters)

    def run(self) -> float:
        top = -1
        at = 0
        while at < len(self.code):
            action = self.code[at + rows.CODE_OP]
            if action == op.LOAD:
                top += 1
                self.stack[top] = self.values[self.code[at + rows.CODE_OPERAND]]
            elif action < op.SELECT:
                top -= 1
                self.stack[top] = binary(action, self.stack[top], self.stack[top + 1])
            elif action == op.SELECT:
                top -= 2
                self.stack[top] = self.stack[top + 1 if self.stack[top] != 0 else top + 2]
            elif action < op.LOOK_UP:
                self.stack[top] = unary(action, self.stack[top])
            elif action == op.LOOK_UP:
                self.stack[top] = self._look_up(at, self.stack[top])
            elif self.stack[top] == 0 if action == op.SKIP_IF_FALSE else self.stack[top - 1] != 0:
                top += 1
                at += self.code[at + rows.CODE_OPERAND]
            at += rows.CODE_ROW
        if self.stack[0] >= 0 or not self.is_rate:
            return self.stack[0]
        return self._without_round_off()

    def _look_up(self, at: int, index: float) -> float:
        table = self.tables[self.code[at + rows.CODE_OPERAND]]
        return table.value(index)

    def _without_round_off(self) -> float:
        """Calculate again, keeping in `terms` what each value would be if nothing cancelled."""
        top = -1
        for row in range(len(self.stack)):
            at = row * rows.CODE_ROW
            action = self.code[at + rows.CODE_OP]
            if action == op.LOAD:
                top += 1
                self._put(top, self.values[self.code[at + rows.CODE_OPERAND]])
            elif action < op.SELECT:
                top -= 1
                self._combine(action, top)
            elif action == op.SELECT:
                top -= 2
                chosen = top + 1 if self.stack[top] != 0 else top + 2
                self.stack[top], self.terms[top] = self.stack[chosen], self.terms[chosen]
            elif action == op.NEGATE:
                self.stack[top] = -self.stack[top]
            elif action == op.CHECKED and is_round_off(self.stack[top], self.terms[top]):
                self.stack[top] = 0.0
            elif action < op.LOOK_UP:
                self._put(top, unary(action, self.stack[top]))
            elif action == op.LOOK_UP:
                self._put(top, self._look_up(at, self.stack[top]))
        return 0.0 if is_round_off(self.stack[0], self.terms[0]) else self.stack[0]

    def _put(self, top: int, value: float) -> None:
        self.stack[top], self.terms[top] = value, libm.fabs(value)

    def _combine(self, action: int, top: int) -> None:
        left, right = self.terms[top], self.terms[top + 1]
        self._put(top, binary(action, self.stack[top], self.stack[top + 1]))
        if action in (op.ADD, op.SUBTRACT):
            self.terms[top] = left + right
        elif action == op.MULTIPLY:
            self.terms[top] = left * right
        elif action == op.DIVIDE:
            self.terms[top] = libm.divide(left, libm.fabs(self.stack[top + 1]))


def binary(action: int, x: float, y: float) -> float:
    if action == op.ADD:
        return x + y
    elif action == op.SUBTRACT:
        return x - y
    elif action == op.MULTIPLY:
        return x * y
    elif action == op.DIVIDE:
        return libm.divide(x, y)
    elif action == op.POWER:
        return libm.pow(x, y)
    elif action == op.MIN:
        return x if x <= y or x != x else y
    elif action == op.MAX:
        return x if x >= y or x != x else y
    elif action == op.LESS:
        return 1.0 if x < y else 0.0
    elif action == op.LESS_EQUAL:
        return 1.0 if x <= y else 0.0
    elif action == op.EQUAL:
        return 1.0 if x == y else 0.0
    elif action == op.AND:
        return 1.0 if x != 0 and y != 0 else 0.0
    return 1.0 if x != 0 or y != 0 else 0.0


def unary(action: int, x: float) -> float:
    if action == op.NEGATE:
        return -x
    elif action == op.NOT:
        return 1.0 if x == 0 else 0.0
    elif action == op.CHECKED:
        return x if x >= 0 else libm.NAN
    elif action == op.RINT:
        return libm.floor(x + 0.5)
    elif action == op.ABS:
        return libm.fabs(x)
    elif action == op.COSH:
        return libm.cosh(x)
    elif action == op.SIN:
        return libm.sin(x)
    elif action == op.COS:
        return libm.cos(x)
    elif action == op.TAN:
        return libm.tan(x)
    elif action == op.ACOS:
        return libm.acos(x)
    elif action == op.EXP:
        return libm.exp(x)
    elif action == op.LN:
        return libm.log(x)
    elif action == op.LOG10:
        return libm.log10(x)
    elif action == op.LOG2:
        return libm.log2(x)
    elif action == op.SQRT:
        return libm.sqrt(x)
    elif action == op.FLOOR:
        return libm.floor(x)
    elif action == op.CEIL:
        return libm.ceil(x)
    elif action == op.ASIN:
        return libm.asin(x)
    elif action == op.ATAN:
        return libm.atan(x)
    elif action == op.SINH:
        return libm.sinh(x)
    elif action == op.TANH:
        return libm.tanh(x)
    elif action == op.ASINH:
        return libm.asinh(x)
    elif action == op.ACOSH:
        return libm.acosh(x)
    return libm.atanh(x)
