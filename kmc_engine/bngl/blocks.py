"""The outline of a file: which lines belong to which block."""

from collections import defaultdict
from collections.abc import Iterable

from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.scanner import Scanner, token
from kmc_engine.bngl.source import Line
from kmc_engine.errors import Location, ModelError
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.names import nearest, suggestion

__all__ = ["COMMANDS", "KNOWN_BLOCKS", "OUTSIDE", "Outline", "block_name"]

OUTSIDE = ""
COMMANDS = (OUTSIDE, "actions")

_BOUNDARY = token(r"(?i) *(begin|end) +([a-z][\w ]*)$")
_READ = (
    "model",
    "parameters",
    "compartments",
    "molecule types",
    "seed species",
    "observables",
    "functions",
    "reaction rules",
    "energy patterns",
    "population types",
    "population maps",
    "actions",
    "protocol",
)
_ALIASES = {
    "species": "seed species",
    "molecular types": "molecule types",
    "molecules": "molecule types",
}
_NETWORK = "the block {} belongs to a generated network, which is not supported: give the rules"
_REFUSED = {
    "anchors": "anchors are not supported: they are VCell's, and BioNetGen refuses them too",
    "reactions": _NETWORK.format("reactions"),
    "groups": _NETWORK.format("groups"),
}
KNOWN_BLOCKS = (*_READ, *_REFUSED)


def block_name(written: str) -> str:
    plain = " ".join(written.lower().replace("_", " ").split())
    return _ALIASES.get(plain, plain)


class Outline:
    """The lines of each block. Those of `actions`, and those `OUTSIDE` any, go to `commands`.

    `refusals` has the fault of each block that cannot be read. An outline `is_incomplete` if it
    lacks the lines of a file that could not be read.
    """

    def __init__(self, lines: Iterable[Line]) -> None:
        self.blocks: defaultdict[str, list[Line]] = defaultdict(list)
        self.commands: list[tuple[str, Line]] = []
        self.starts: dict[str, Location] = {}
        self.faults: list[ModelError] = []
        self.notices: list[Notice] = []
        self.refusals: dict[str, ModelError] = {}
        self.is_incomplete = False
        self._current = OUTSIDE
        self._model_is_open = False
        for line in lines:
            self._add(line)
            if len(self.faults) > MAX_FAULTS:
                return
        self._close_unended()
        if self._model_is_open and not self.faults:
            self._model_is_unended()
        for name, cause in _REFUSED.items():
            if self.blocks[name]:
                self.refusals[name] = ModelError(cause, self.starts[name])

    def _fault(self, cause: str, location: Location) -> None:
        self.faults.append(ModelError(cause, location))

    def _model_is_unended(self) -> None:
        """BioNetGen lets it pass, but a file that stops short of its rules was likely cut off."""
        cause, location = "'begin model' has no 'end model'", self.starts["model"]
        if self.blocks["reaction rules"] or any("readFile" in c.text for _, c in self.commands):
            self.notices.append(Notice("warning", f"{cause}: is the file complete?", location))
        else:
            self._fault(cause, location)

    def _add(self, line: Line) -> None:
        boundary = _BOUNDARY.compiled.match(line.text)
        if boundary:
            name = block_name(boundary[2])
            location = Scanner(line).location()
            if boundary[1].lower() == "begin":
                self._begin(name, location)
            else:
                self._end(name, location)
        elif self._current in COMMANDS:
            self.commands.append((self._current, line))
        else:
            self.blocks[self._current].append(line)

    def _begin(self, name: str, location: Location) -> None:
        self._close_unended()
        if name not in _READ and name not in _REFUSED:
            self._fault(f"unknown block '{name}'{suggestion(name, _READ)}", location)
            # Reading it as the block that was meant avoids a fault for each name it defines.
            name = nearest(name, _READ) or name
        self.starts[name] = location
        if name == "model":
            self._model_is_open = True
        else:
            self._current = name

    def _end(self, name: str, location: Location) -> None:
        if name == "model":
            self._close_unended()
            self._model_is_open = False
        elif self._current == OUTSIDE:
            self._end_unopened(name, location)
        elif name != self._current and not self._begin_was_faulty():
            self._fault(f"expected 'end {self._current}', but found 'end {name}'", location)
        self._current = OUTSIDE

    def _end_unopened(self, name: str, location: Location) -> None:
        if name == "actions":  # They need no block, so nothing is in doubt.
            return
        last_start = max((start.line for start in self.starts.values()), default=0)
        if name in self.starts and not (self.commands and self.commands[-1][1].number > last_start):
            return  # It is merely repeated.
        self._fault(f"'end {name}' has no 'begin {name}'", location)
        self.starts[name] = location
        # The lines before it are the block's, and not strays.
        self.blocks[name] += (line for _, line in self.commands if line.number > last_start)
        self.commands = [each for each in self.commands if each[1].number <= last_start]

    def _begin_was_faulty(self) -> bool:
        return bool(self.faults) and self.faults[-1].location == self.starts[self._current]

    def _close_unended(self) -> None:
        if self._current != OUTSIDE:
            name = self._current
            self._fault(f"'begin {name}' has no 'end {name}'", self.starts[name])
        self._current = OUTSIDE
