"""Which definition of a parameter holds: the caller's, or else that of the file read last."""

from collections.abc import Collection, Iterable, Mapping

from kmc_engine.bngl.blocks import COMMANDS, Outline
from kmc_engine.errors import ModelError
from kmc_engine.model import Parameter
from kmc_engine.model.check_patterns import tags
from kmc_engine.model.draft import Draft
from kmc_engine.model.fields import given_number, wrong_type
from kmc_engine.model.names import BUILT_INS, suggestion
from kmc_engine.support.regex import Regex

__all__ = ["latest", "with_given"]

# A name that is neither that of an action or an argument, nor part of a number.
_VALUE = Regex(r"""(?<![\w.])[A-Za-z_]\w*+(?!["']? *(?:=>|\())""")


def latest(parameters: Iterable[Parameter]) -> list[Parameter]:
    """One that a single file defines twice stays twice, which is a fault."""
    kept: list[Parameter] = []
    position: dict[str, int] = {}
    for each in parameters:
        at = position.setdefault(each.name, len(kept))
        old, new = kept[at].location if at < len(kept) else None, each.location
        if at == len(kept) or (old and new and old.file == new.file and old != new):
            kept.append(each)
        else:
            kept[at] = each
    return kept


def with_given(
    draft: Draft,
    given: Mapping[str, float],
    fallbacks: Mapping[str, float],
    mentioned: Collection[str],
    outline: Outline,
) -> Draft:
    """Each value replaces a parameter, or defines a name that is `mentioned` but not defined.

    The `fallbacks` only ever do the latter.
    """
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise wrong_type("parameters", "map names to numbers", given)
    defined = {each.name for each in draft.parameters}
    given = {name: value for name, value in fallbacks.items() if name not in defined} | dict(given)
    if not given:
        return draft
    values = {name: given_number(name, value) for name, value in given.items()}
    known = defined | _open_names(draft, mentioned, outline)
    for name in values:
        if name not in known and not outline.faults:
            raise ModelError(f"the model has no parameter {name}{suggestion(name, sorted(known))}")
    added = [
        Parameter(name, value) for name, value in sorted(values.items()) if name not in defined
    ]
    replaced = [
        Parameter(each.name, values[each.name], each.location) if each.name in values else each
        for each in draft.parameters
    ]
    return draft._replace(parameters=added + replaced)


def _open_names(draft: Draft, mentioned: Collection[str], outline: Outline) -> set[str]:
    commands = [line for block, line in outline.commands if block in COMMANDS]
    commands += outline.blocks["protocol"]
    names = {
        *mentioned,
        *(name for line in commands for name in _VALUE.compiled.findall(line.text)),
    }
    names -= {each.name for each in draft.observables} | {each.name for each in draft.functions}
    names -= {tag for rule in draft.rules for each in rule.reactants for tag, _, _ in tags(each)}
    return names - BUILT_INS
