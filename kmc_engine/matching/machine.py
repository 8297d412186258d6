"""A stack machine for rate expressions. Faults give inf or nan, for whoever uses the rate."""

from __future__ import annotations

from collections.abc import Mapping

import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.model.expressions import evaluate
from kmc_engine.plan.calculations import Calculation
from kmc_engine.support.buffers import floats, listed


class Machine:
    """`values` holds the calculation's inputs, which callers fill in, then its constants."""

    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self.code = listed(calculation.code)
        self.values = floats(len(calculation.inputs) + len(calculation.constants))
        self.stack = floats(len(calculation.code) // rows.CODE_ROW)

    def set_parameters(self, parameters: Mapping[str, float]) -> None:
        first = len(self.calculation.inputs)
        for i, constant in enumerate(self.calculation.constants):
            self.values[first + i] = evaluate(constant, parameters)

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
            else:
                self.stack[top] = unary(action, self.stack[top])
            at += rows.CODE_ROW
        return self.stack[0]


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
