"""A model as BNGL text."""

from collections.abc import Iterator, Sequence

from kmc_engine.model.declarations import Compartment, MoleculeType, Rule, Seed, reversed_rule
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import (
    CONSTANTS,
    PRECEDENCE,
    Binary,
    Call,
    Expression,
    Name,
    Number,
    TableFunction,
    Unary,
    walk,
)
from kmc_engine.model.limits import MAX_PLAIN_CHAIN
from kmc_engine.model.named_constants import with_constants_named
from kmc_engine.model.names import REACTANT_COUNTS, STEPS
from kmc_engine.model.nfsim import OPTION
from kmc_engine.model.rate_laws import Arrhenius, RateLaw
from kmc_engine.model.steps import steps_taken
from kmc_engine.model.values import rate_expressions

__all__ = ["block_lines", "write_bngl", "write_expression", "write_rate"]


def write_bngl(model: Draft) -> str:
    lines = ["begin model"]
    if model.number_per_quantity_unit != Number(1):
        unit = write_expression(model.number_per_quantity_unit)
        lines.insert(0, f'setOption("NumberPerQuantityUnit","{unit}")')
    if model.nfsim:
        lines.insert(0, f'setOption("{OPTION}","{model.nfsim}")')
    for name, body in block_lines(with_constants_named(model)).items():
        lines += (f"begin {name}", *(f"  {line}" for line in body), f"end {name}")
    return "\n".join([*lines, "end model", ""])


def block_lines(model: Draft) -> dict[str, list[str]]:
    """The lines of each block that has any."""
    steps = steps_taken(model.rules)
    blocks = {
        "parameters": [f"{p.name} {write_expression(p.value)}" for p in model.parameters],
        "compartments": [_compartment(each) for each in model.compartments],
        "molecule types": [_molecule_type(each, steps) for each in model.molecule_types],
        "seed species": [
            f"{_seed_species(seed)} {write_expression(seed.amount)}" for seed in model.seeds
        ],
        "observables": [
            f"{each.kind} {each.name} {', '.join(map(str, each.patterns))}"
            for each in model.observables
        ],
        "functions": list(_functions(model)),
        "energy patterns": [
            f"{each.pattern} {write_expression(each.energy)}" for each in model.energy_patterns
        ],
        "reaction rules": list(_rules(model.rules)),
    }
    return {name: lines for name, lines in blocks.items() if lines}


def _compartment(each: Compartment) -> str:
    size = write_expression(each.size).replace(" ", "")
    return f"{each.name} {each.dimension} {size} {each.outside or ''}".rstrip()


def _seed_species(seed: Seed) -> str:
    prefix, colon, molecules = str(seed.species).rpartition(":")
    return f"{prefix}{colon}{'$' * seed.clamped}{molecules}"


def _molecule_type(molecule: MoleculeType, steps: set[tuple[str, str, str]]) -> str:
    # BioNetGen takes PLUS and MINUS for states, and wants them declared.
    sites = (
        "~".join(
            [site.name, *site.states, *(s for s in STEPS if (molecule.name, site.name, s) in steps)]
        )
        for site in molecule.sites
    )
    return f"{molecule.name}({','.join(sites)}){' population' * molecule.population}"


def _functions(model: Draft) -> Iterator[str]:
    expressions = [function.body for function in model.functions]
    expressions += (each for rule in model.rules for each in rate_expressions(rule))
    called = {node.name for each in expressions for node in walk(each) if isinstance(node, Call)}
    yield from (f"{name}()" for name in REACTANT_COUNTS if name in called)
    for each in model.functions:
        yield f"{each.name}({','.join(each.arguments)}) = {write_expression(each.body)}"


def _rules(rules: Sequence[Rule]) -> Iterator[str]:
    """The two directions of an `Arrhenius` rule share a line, and so their phi."""
    reverse = None
    for rule, following in zip(rules, [*rules[1:], None], strict=False):
        if rule is reverse:
            continue
        law = rule.rate
        if (
            isinstance(law, Arrhenius)
            and not law.reverse
            and following == reversed_rule(rule, law.reversed())
        ):
            reverse = following
        yield _rule(rule, " <-> " if reverse and reverse is following else " -> ")


def _rule(rule: Rule, arrow: str) -> str:
    sides = (" + ".join(map(str, side)) or "0" for side in (rule.reactants, rule.products))
    words = [f"{rule.name}:", arrow.join(sides), write_rate(rule)]
    words += ["DeleteMolecules"] * rule.delete_molecules + ["TotalRate"] * rule.total_rate
    words += ["MoveConnected"] * rule.move_connected
    words += (
        f"{each.kind}_{each.side}({each.position + 1},{','.join(map(str, each.patterns))})"
        for each in rule.filters
    )
    return " ".join(words)


def write_rate(rule: Rule) -> str:
    text = ",".join(map(write_expression, rate_expressions(rule)))
    return f"{rule.rate.keyword}({text})" if isinstance(rule.rate, RateLaw) else text


def write_expression(expression: Expression) -> str:
    """Text that reads back as the same tree, and means the same under any common precedence."""
    if isinstance(expression, Number):
        return _number(expression.value)
    if isinstance(expression, Name):
        return expression.name + "()" * (expression.name in CONSTANTS)  # As BioNetGen needs.
    if isinstance(expression, Call):
        return _call(expression.name, list(map(write_expression, expression.arguments)))
    if isinstance(expression, TableFunction):
        return _table(expression)
    if isinstance(expression, Unary):
        operand = write_expression(expression.operand)
        is_plain = isinstance(expression.operand, Name | Call)
        return expression.operator + (operand if is_plain else f"({operand})")
    return _chain(expression)


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("inf", "1e999")


def _call(name: str, arguments: list[str]) -> str:
    if name == "if" and len(arguments) > 3:
        links = [f"if({arguments[i]},{arguments[i + 1]}," for i in range(0, len(arguments) - 1, 2)]
        return "".join(links) + arguments[-1] + ")" * len(links)
    return f"{name}({','.join(arguments)})"


def _table(table: TableFunction) -> str:
    x, y = (",".join(map(_number, points)) for points in (table.x, table.y))
    method = ',method=>"step"' if table.method == "step" else ""
    return f"tfun([{x}],[{y}],{write_expression(table.index)}{method})"


def _chain(last: Binary) -> str:
    level = PRECEDENCE[last.operator]
    is_arithmetic = last.operator in ("+", "-", "*", "/")
    longest = MAX_PLAIN_CHAIN if is_arithmetic else 2
    parts: list[str] = []
    node: Expression = last
    while isinstance(node, Binary) and PRECEDENCE[node.operator] == level:
        if len(parts) + 1 == longest:
            break
        gap = "" if node.operator in ("*", "/", "^") else " "
        parts.append(f"{gap}{node.operator}{gap}{_operand(node.right, level)}")
        node = node.left
    return _operand(node, level) + "".join(reversed(parts))


def _operand(operand: Expression, level: int) -> str:
    text = write_expression(operand)
    if isinstance(operand, Binary):
        return f"({text})" if PRECEDENCE[operand.operator] <= level else text
    return f"({text})" if text[0] in "-!" else text
