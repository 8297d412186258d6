"""Checks of expressions: their names, their arguments, and their size with functions in place."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.declarations import Function
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import (
    BINARY,
    CONSTANTS,
    UNARY,
    VARIADIC,
    Binary,
    Call,
    Expression,
    Name,
    Number,
    Unary,
    children,
    depth,
    walk,
)
from kmc_engine.model.limits import (
    MAX_EXPANDED_DEPTH,
    MAX_EXPRESSION_DEPTH,
    MAX_EXPRESSION_SIZE,
    MAX_FAULTS,
    MAX_PLAIN_CHAIN,
)
from kmc_engine.model.names import (
    BUILT_INS,
    REACTANT_COUNTS,
    REPLACEABLE,
    is_name,
    shortened,
    suggestion,
)
from kmc_engine.model.values import dependency_order, references

__all__ = ["ExpressionChecker", "Usage", "cycle_fault"]

_Kind = Literal["tag", "number"]
_ARITY = {"if": 3, "time": 0, **dict.fromkeys(UNARY, 1), **dict.fromkeys(REACTANT_COUNTS, 0)}
_RATE_LAWS = ("MM", "FunctionProduct", "Sat", "Hill", "Arrhenius")


class _Extent(NamedTuple):
    """Bounds on an expression with its functions written out; `slots` counts uses of arguments."""

    depth: int = 1
    size: int = 1
    slots: int = 0


class Usage:
    """What a check of one expression found. `owner` says whose it is, for messages.

    A function has `arguments`, and a rate has the `tags` of its reactants. A `constant`
    expression may use parameters only.
    """

    def __init__(
        self,
        owner: str,
        location: Location | None,
        *,
        constant: bool = False,
        arguments: Collection[str] = (),
        tags: Collection[str] = (),
    ) -> None:
        self.owner = owner
        self.location = location
        self.constant = constant
        self.kinds: dict[str, _Kind | None] = dict.fromkeys(arguments)
        self.tags = tags
        self.is_local = False
        self.highest_reactant = 0
        self.extent = _Extent()
        self.faults: list[ModelError] = []
        self.unknown: set[str] = set()

    def add_fault(self, cause: str, node: Expression | None = None) -> None:
        location = node.location if isinstance(node, Name | Call) else None
        self.faults.append(ModelError(f"in {self.owner}: {cause}", location or self.location))


def cycle_fault(noun: str, cycle: list[str], location: Location | None) -> ModelError:
    path = shortened(" -> ".join([*cycle, cycle[0]]), 200)
    return ModelError(f"{noun} {cycle[0]} is defined in a cycle: {path}", location)


def _shape_problem(expression: Expression) -> str | None:
    """Why recursive code must not be given this expression, if there is a reason."""
    if depth(expression) > MAX_EXPRESSION_DEPTH:
        return f"an expression may be nested at most {MAX_EXPRESSION_DEPTH} deep"
    for size, node in enumerate(walk(expression)):
        if size == MAX_EXPRESSION_SIZE:
            return f"an expression may have at most {MAX_EXPRESSION_SIZE:,} terms"
        if isinstance(node, Number):
            if node.value != node.value:
                return "the value is not finite (nan)"
        elif isinstance(node, Binary | Unary):
            known = BINARY if isinstance(node, Binary) else ("-", "!")
            if node.operator not in known:
                return f"unknown operator {node.operator}"
    return None


class ExpressionChecker:
    """Any call of a faulty function passes, since the fault lies in its declaration."""

    def __init__(self, draft: Draft) -> None:
        self.parameters = {parameter.name for parameter in draft.parameters}
        self.observables = {observable.name for observable in draft.observables}
        self.functions = {function.name for function in draft.functions}
        self.built_ins = BUILT_INS - (REPLACEABLE & self.functions)
        self.unreadable = draft.unreadable
        self.signatures: dict[str, Usage] = {}

    def add_functions(self, functions: Sequence[Function]) -> list[ModelError]:
        """Check the functions, and learn how each is called."""
        named = {function.name: function for function in functions}
        order, cycles = dependency_order(
            {
                name: []
                if _shape_problem(each.body)
                else references(each.body, each.arguments, self.built_ins)
                for name, each in named.items()
            }
        )
        faults = [cycle_fault("function", cycle, named[cycle[0]].location) for cycle in cycles]
        for name in order:
            arguments = named[name].arguments
            usage = Usage(f"function {name}", named[name].location, arguments=arguments)
            if len(usage.kinds) < len(arguments) or not all(map(is_name, arguments)):
                usage.add_fault("each argument needs a name of its own")
            faults += self.check(named[name].body, usage).faults
            if not usage.faults:
                self.signatures[name] = usage
            if len(faults) > MAX_FAULTS:
                break
        return faults

    def check(self, expression: Expression, usage: Usage) -> Usage:
        if problem := _shape_problem(expression):
            usage.add_fault(problem)
            return usage
        usage.extent = self._number(expression, usage)
        if usage.extent.depth > MAX_EXPANDED_DEPTH or usage.extent.size > MAX_EXPRESSION_SIZE:
            usage.add_fault(
                f"with its functions written out, an expression may be {MAX_EXPANDED_DEPTH} deep "
                f"and have {MAX_EXPRESSION_SIZE:,} terms at most"
            )
        return usage

    def _number(self, node: Expression, usage: Usage) -> _Extent:
        """Check a node that stands where a number is needed."""
        if isinstance(node, Name) and node.name in usage.kinds:
            _use_argument(node, "number", usage)
            return _Extent(slots=1)
        if isinstance(node, Call) and node.name in self.built_ins:
            _check_built_in(node, usage)
        elif isinstance(node, Name | Call):
            return self._reference(node, usage)
        depth, size, slots = 0, 1, 0
        for child in children(node):
            inner = self._number(child, usage)
            depth, size, slots = max(depth, inner.depth), size + inner.size, slots + inner.slots
        return _Extent(depth + 1, size, slots)

    def _reference(self, node: Name | Call, usage: Usage) -> _Extent:
        name, arguments = node.name, children(node)
        if name in self.unreadable:
            pass
        elif name in self.parameters or name in CONSTANTS:
            if arguments:
                usage.add_fault(f"{name} is a parameter, and takes no arguments", node)
        elif name not in self.observables and name not in self.functions:
            self._unknown(node, usage)
        elif usage.constant:
            kind = "observable" if name in self.observables else "function"
            usage.add_fault(f"only parameters can be used here, not the {kind} {name}", node)
        elif name in self.observables:
            if len(arguments) > 1:
                usage.add_fault(f"the observable {name} takes one tag at most", node)
            elif arguments:
                _check_tag(arguments[0], node, usage)
        elif name in self.signatures:
            return self._call(node, self.signatures[name], usage)
        return _Extent()

    def _unknown(self, node: Name | Call, usage: Usage) -> None:
        name = node.name
        if name in usage.unknown or len(usage.unknown) >= 10:
            return
        usage.unknown.add(name)
        if name in usage.tags:
            cause = f"the tag {name} is not a number: pass it to a function or an observable"
        elif name in _RATE_LAWS:
            cause = f"{name}(...) is a rate law, and cannot be part of an expression"
        elif name == "log":
            cause = "log is unclear: write ln, log10 or log2"
        elif name.endswith(("__FREE", "__FREE__")):
            cause = (
                f"{name} is left for a fitting program to fill in: give it, as with --set {name}=1"
            )
        else:
            known = set(self.parameters)
            if not usage.constant:
                known |= {*self.observables, *self.functions, *usage.kinds}
            if isinstance(node, Call):
                known |= BUILT_INS
            cause = f"unknown name {name}{suggestion(name, sorted(known))}"
        usage.add_fault(cause, node)

    def _call(self, node: Name | Call, callee: Usage, usage: Usage) -> _Extent:
        arguments = children(node)
        usage.highest_reactant = max(usage.highest_reactant, callee.highest_reactant)
        if len(arguments) != len(callee.kinds):
            usage.add_fault(_wrong_count(node.name, callee.kinds, len(arguments)), node)
            return _Extent()
        given = [_Extent()]
        for argument, kind in zip(arguments, callee.kinds.values(), strict=True):
            is_own = isinstance(argument, Name) and (
                argument.name in usage.kinds or argument.name in usage.tags
            )
            if kind == "tag":
                _check_tag(argument, node, usage)
            elif kind == "number" or not is_own:
                given.append(self._number(argument, usage))
        depth, size, slots = (max(values) for values in zip(*given, strict=True))
        body = callee.extent
        return _Extent(body.depth + depth, body.size + body.slots * (size - 1), body.slots * slots)


def _wrong_count(name: str, kinds: Mapping[str, _Kind | None], given: int) -> str:
    if not given and "tag" in kinds.values():
        return (
            f"{name} is a local function: tag a reactant, as in %x:A(), and call it as "
            f"{name}({', '.join(kinds)})"
        )
    return f"{name} takes {len(kinds)} argument{'s' * (len(kinds) != 1)}, not {given}"


def _check_built_in(call: Call, usage: Usage) -> None:
    name, given = call.name, len(call.arguments)
    if name in VARIADIC:
        if not given:
            usage.add_fault(f"{name} needs at least one argument", call)
    elif name == "if" and given % 2 and given // 2 > MAX_PLAIN_CHAIN:
        pass
    elif given != (wanted := _ARITY[name]):
        usage.add_fault(f"{name} takes {wanted} argument{'s' * (wanted != 1)}, not {given}", call)
    elif usage.constant and not given:
        usage.add_fault(f"only parameters can be used here, not {name}()", call)
    usage.highest_reactant = max(usage.highest_reactant, REACTANT_COUNTS.get(name, 0))


def _check_tag(argument: Expression, call: Name | Call, usage: Usage) -> None:
    usage.is_local = True
    if not isinstance(argument, Name):
        usage.add_fault(f"{call.name} takes a tag here, not a number", call)
    elif argument.name in usage.kinds:
        _use_argument(argument, "tag", usage)
    elif argument.name not in usage.tags:
        hint = suggestion(argument.name, [*usage.tags, *usage.kinds])
        usage.add_fault(
            f"{call.name} needs a tag, but no reactant or argument is tagged {argument.name}{hint}",
            argument,
        )


def _use_argument(argument: Name, kind: _Kind, usage: Usage) -> None:
    if usage.kinds[argument.name] not in (None, kind):
        usage.add_fault(f"{argument.name} is used both as a tag and as a number", argument)
    usage.kinds[argument.name] = kind
