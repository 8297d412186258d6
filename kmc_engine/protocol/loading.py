"""Read a model's file, BNGL or XML, in the reading that is asked for, and warn of the other."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress

from attrs import evolve

from kmc_engine.bngl import AddConcentration, Document, Notice, SetConcentration, find_faults
from kmc_engine.bngl.actions import simulations_of
from kmc_engine.bngl.pitfalls import NEVER_FIRES
from kmc_engine.bngl.reader import read_template
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression
from kmc_engine.model.fields import Paths
from kmc_engine.model.nfsim import NO_COMPARTMENTS, NFsimReading

_Path = str | os.PathLike[str]


def is_xml(path: _Path) -> bool:
    return os.fspath(path).lower().endswith(".xml")


def read_file(
    path: _Path,
    parameters: Mapping[str, float],
    allow_folders: Paths = (),
    varied: Mapping[str, float] = {},
) -> Document:
    """`varied` has a value of each parameter of a scan, for those that the file leaves open."""
    if not is_xml(path):
        return read_template(path, parameters, varied, allow_folders)
    from kmc_engine.bngxml import read_xml_document  # only such a file pays for this import

    document = read_xml_document(path, parameters, allow_folders=allow_folders)
    if (parameters or varied) and (compartments := document.model.compartments):
        text = "in XML the sizes of compartments are numbers, so they follow no parameter"
        notice = Notice("warning", text, compartments[0].location or Location(os.fspath(path), 1))
        return evolve(document, notices=(*document.notices, notice))
    return document


def faults_of_file(
    path: _Path, parameters: Mapping[str, float], allow_folders: Paths = ()
) -> list[ModelError]:
    if not is_xml(path):
        return find_faults(path, parameters, allow_folders=allow_folders)
    from kmc_engine.bngxml import find_xml_faults

    return find_xml_faults(path, parameters, allow_folders=allow_folders)


def in_reading(
    document: Document,
    asked: NFsimReading | None,
    *,
    actions: bool = True,
    for_nfsim: bool = False,
    utl: float | None = None,
) -> Document:
    """The document in NFsim's reading if that is `asked` for, with warnings of where NFsim differs.

    Those are due if an action has the method `nf`, or if the whole file is `for_nfsim`. Unless the
    `actions` will run, the first such action says whether reactants lie in different complexes.
    `utl` is NFsim's flag, for a file with no such action.
    """
    model, notices = document.model, document.notices
    simulations = [each for each in simulations_of(document.actions) if each.method == "nf"]
    strict = [each.complex for each in simulations]
    if model.compartments:
        if asked and (location := model.compartments[0].location):
            notices += (Notice("note", f"{NO_COMPARTMENTS}, which is read as usual", location),)
        return evolve(document, notices=notices)
    if asked:
        written = model.nfsim or asked
        model = model.as_nfsim(
            complex=asked.complex and written.complex and (actions or all(strict[:1])),
            open_rings=asked.open_rings and written.open_rings,
        )
    if not (model.nfsim or strict or for_nfsim):
        return document
    from kmc_engine.plan.nfsim_warnings import NFsimComparison

    if model.nfsim and model.nfsim.open_rings:  # nothing then checks the products
        notices = tuple(each for each in notices if NEVER_FIRES not in each.text)
    with suppress(ModelError):  # the plan will name the fault
        comparison = NFsimComparison(model, NFsimReading(complex=all(strict)))
        if not model.nfsim:
            notices += tuple(comparison.differences(list(_amounts(document)) if actions else []))
        limits = dict.fromkeys(each.utl for each in simulations) or [utl]
        notices += tuple(dict.fromkeys(n for limit in limits for n in comparison.faults(limit)))
    return evolve(document, model=model, notices=notices)


def _amounts(document: Document) -> Iterator[tuple[str, Expression, Location]]:
    for action in document.actions:
        if isinstance(action, SetConcentration | AddConcentration):
            yield str(action.species), action.amount, action.location
