"""The reader of BNGL: text to a Model and its actions."""

from kmc_engine.bngl.actions import (
    Action,
    AddConcentration,
    ParameterScan,
    RefusedAction,
    Reset,
    Save,
    SetConcentration,
    SetParameter,
    Simulate,
    SimulateProtocol,
)
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.reader import (
    Document,
    find_faults,
    parse_bngl,
    parse_document,
    parse_expression,
    parse_species,
    read_bngl,
    read_document,
)
from kmc_engine.bngl.rendering import render_fault

__all__ = [
    "Action",
    "AddConcentration",
    "Document",
    "Notice",
    "ParameterScan",
    "RefusedAction",
    "Reset",
    "Save",
    "SetConcentration",
    "SetParameter",
    "Simulate",
    "SimulateProtocol",
    "find_faults",
    "parse_bngl",
    "parse_document",
    "parse_expression",
    "parse_species",
    "read_bngl",
    "read_document",
    "render_fault",
]
