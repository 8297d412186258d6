"""`readFile`: the lines of other files, put in its place."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from kmc_engine.bngl.arguments import Argument, Interpreter, entries_of, parse_arguments
from kmc_engine.bngl.blocks import COMMANDS, KNOWN_BLOCKS, Outline, block_name
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.scanner import Scanner, token
from kmc_engine.bngl.source import Line, logical_lines
from kmc_engine.errors import Location, ModelError
from kmc_engine.model.draft import EMPTY
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.names import suggestion

__all__ = ["whole_outline"]

_READS_FILE = token(r"(?:\d+[.)]? +)?(read(?:File|Model|Network)) *\(")
_SETS_OPTION = token(r" *setOption *\(")
_SEPARATOR = token(r";[; ]*")
_ARGUMENTS = ("file", "blocks", "skip_actions", "allow_actions", "atomize", "verbose")
_DEEPEST = 20

_Entry = tuple[str, Line]
"""A line, after the name of its block."""


class _Inclusion(NamedTuple):
    name: str
    blocks: frozenset[str] = frozenset(KNOWN_BLOCKS)
    skip_actions: bool = False


def whole_outline(text: str, file: str, folders: Folders) -> Outline:
    """The outline of a file, and of those that it reads.

    A declaration that follows an action of another file is listed among the commands too, since
    that action must not see it.
    """
    whole = Outline(())
    acted_in: set[str] = set()
    for block, line in _Includer(whole, folders).entries(text, _Inclusion(file), [file]):
        if block in COMMANDS:
            acted_in.add(line.file)
        else:
            whole.blocks[block].append(line)
        if block in COMMANDS or (block != "protocol" and acted_in - {line.file}):
            whole.commands.append((block, line))
    return whole


class _Includer:
    def __init__(self, whole: Outline, folders: Folders) -> None:
        self.whole = whole
        self.folders = folders

    def entries(self, text: str, request: _Inclusion, path: list[str]) -> Iterator[_Entry]:
        """`path` holds the files that are being read, this one last."""
        own = Outline(logical_lines(text, path[-1]))
        self.whole.faults += own.faults
        self.whole.faults += (f for name, f in own.refusals.items() if name in request.blocks)
        self.whole.notices += own.notices
        self.whole.starts = own.starts | self.whole.starts
        entries = [(block, line) for block, lines in own.blocks.items() for line in lines]
        for block, line in sorted(entries + own.commands, key=lambda entry: entry[1].number):
            if block in KNOWN_BLOCKS and block not in request.blocks:
                continue
            if block not in COMMANDS:
                yield block, line
            elif not request.skip_actions or _SETS_OPTION.compiled.match(line.text):
                yield from self._command(block, line, path)

    def _command(self, block: str, line: Line, path: list[str]) -> Iterator[_Entry]:
        scanner = Scanner(line)
        while (call := scanner.take(_READS_FILE)) and len(self.whole.faults) <= MAX_FAULTS:
            location = line.location(call.start(1))
            try:
                request = _request(Argument(call[1], parse_arguments(scanner, call[1]), location))
                if not scanner.take(_SEPARATOR):
                    scanner.finish()
                yield from self._included(request, location, path)
            except ModelError as fault:
                self.whole.faults.append(fault)
                self.whole.is_incomplete = True
                return
        if scanner.peek():
            yield block, line.blanked(scanner.position)

    def _included(
        self, request: _Inclusion, location: Location, path: list[str]
    ) -> Iterator[_Entry]:
        file, text = self.folders.read(request.name, location)
        if os.path.realpath(file) in map(os.path.realpath, path):
            cycle = " -> ".join([*path, file])
            raise ModelError(f"these files read each other in a cycle: {cycle}", location)
        if len(path) > _DEEPEST:
            raise ModelError(f"files may read each other at most {_DEEPEST} deep", location)
        return self.entries(text, request, [*path, file])


def _request(call: Argument) -> _Inclusion:
    assert isinstance(call.value, list)
    entries, values = entries_of(call, call.value), Interpreter(EMPTY)
    for key, argument in entries.items():
        if key not in _ARGUMENTS:
            cause = f"unknown argument {key}{suggestion(key, _ARGUMENTS)}"
            raise ModelError(cause, argument.location)
    if "file" not in entries:
        raise call.fault("needs the argument file")
    request = _Inclusion(values.text(entries["file"]))
    if not request.name.lower().endswith(".bngl"):
        raise call.fault(f"reads only a .bngl file, not {request.name}: give the rules")
    if "blocks" in entries:
        request = request._replace(blocks=frozenset(_blocks(entries["blocks"], values)))
    skips = "skip_actions" in entries and values.flag(entries["skip_actions"])
    forbids = "allow_actions" in entries and not values.flag(entries["allow_actions"])
    return request._replace(skip_actions=skips or forbids)


def _blocks(argument: Argument, values: Interpreter) -> Iterator[str]:
    if not isinstance(argument.value, list):
        raise argument.fault('must be a list, such as ["parameters"]')
    for item in argument.value:
        name = block_name(values.text(item))
        if name not in KNOWN_BLOCKS:
            raise ModelError(
                f"unknown block '{name}'{suggestion(name, KNOWN_BLOCKS)}", item.location
            )
        yield name
