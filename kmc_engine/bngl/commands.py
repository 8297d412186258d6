"""From the lines outside a model's blocks to actions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from kmc_engine.bngl.actions import (
    Action,
    AddConcentration,
    RefusedAction,
    Reset,
    Save,
    SetConcentration,
    SetParameter,
    simulations_of,
)
from kmc_engine.bngl.arguments import (
    Argument,
    Interpreter,
    entries_of,
    parse_arguments,
    with_argfile,
)
from kmc_engine.bngl.blocks import COMMANDS, OUTSIDE, Outline
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.rules import take_label
from kmc_engine.bngl.scanner import STRING, Scanner, token
from kmc_engine.bngl.simulations import SimulationReader, output_name
from kmc_engine.bngl.source import Line
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Number, Parameter
from kmc_engine.model.draft import Draft
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.names import suggestion
from kmc_engine.model.nfsim import OPTION, NFsimReading

__all__ = ["ActionParser"]

_CALL = token(r"([A-Za-z_]\w*) *\(")
_LINE_NUMBER = token(r"\d+[.)]? +(?=[A-Za-z_]\w* *\()")
# Three words in a row, and none of the signs of a declaration or an action.
_PROSE = token(
    r"(?!.*(?:\w\(|[=~{]|->))(?!(?i:begin|end|molecules|species)\b).*?[A-Za-z] +[A-Za-z]+ +[A-Za-z]"
)
# A comment of another language, a line drawn with signs, or a heading of one word.
_REMARK = token(r"//|/\*|\*|--|%(?!\w+ *:)|\W+$|(?!(?i:begin|end))[A-Za-z]+[:.]?$")
_SEPARATOR = token(r";[; ]*")
_SIMULATE = {"simulate": None} | {f"simulate_{m}": m for m in ("nf", "ssa", "ode", "pla", "psa")}
_SCANS = ("parameter_scan", "bifurcate")
_SAVES: dict[str, Literal["concentrations", "parameters"]] = {
    "saveConcentrations": "concentrations",
    "resetConcentrations": "concentrations",
    "saveParameters": "parameters",
    "resetParameters": "parameters",
}
_NEEDLESS = (
    "generate_network", "visualize", "version", "codename", "substanceUnits", "writeXML", "toXML",
    "writeSBML", "writeSBMLMulti", "writeModel", "writeBNGL", "writeFile", "writeNetwork",
    "writeNET", "writeMfile", "writeMexfile", "writeMEXfile", "writeCPPfile", "writeCPYfile",
    "writeMDL", "writeSSC", "writeSSCcfg", "writeLatex", "writeLaTeXfile", "writeMfile_all",
    "writeMfile_QueryNames", "writeMfile_ParametersObservables", "generate_hybrid_model",
)  # fmt: skip
_UNSUPPORTED = ("LinearParameterSensitivity", "readNFspecies", "setVolume", "setOutputDir")
_READ_MODELS = ("readFile", "readModel", "readNetwork", "readSBML")
_CHANGE_MODEL = ("setOption", *_READ_MODELS)
_OUTSIDE_PROTOCOLS = (*_SCANS, *_CHANGE_MODEL, "simulate_protocol", "setModelName", "quit")
_KNOWN = (
    *_SIMULATE, *_SCANS, *_SAVES, *_NEEDLESS, *_UNSUPPORTED, *_CHANGE_MODEL, "simulate_protocol",
    "setParameter", "setConcentration", "addConcentration", "setModelName", "quit",
)  # fmt: skip
_NETWORK_LIMITS = ("max_stoich", "max_iter", "max_agg")
_NETWORK_SETTINGS = (
    *_NETWORK_LIMITS, "overwrite", "verbose", "prefix", "suffix", "print_iter", "check_iso",
    "TextReaction", "TextSpecies", "continue", "write",
)  # fmt: skip


class ActionParser:
    """A fault that leaves the model in doubt joins `faults`; any other becomes a RefusedAction."""

    def __init__(
        self,
        draft: Draft,
        faults: list[ModelError],
        notices: list[Notice],
        folders: Folders,
        definitions: Sequence[Parameter] = (),
    ) -> None:
        """`definitions` are those of the parameters, in the order in which they were read."""
        self.values = Interpreter(draft)
        self.faults = faults
        self.notices = notices
        self._folders = folders
        self._actions: list[Action] = []
        self._protocol: list[Line] = []
        self._protocol_is_used = False
        self._refusals = 0
        self._passed_over: dict[str, Location] = {}
        self._saved: set[tuple[str, str | None]] = set()
        self._model_name: str | None = None
        self._has_quit = False
        self._definitions: defaultdict[str, list[Parameter]] = defaultdict(list)
        for each in definitions:
            self._definitions[each.name].append(each)
        self._defined_at = {each.location: each for each in definitions}
        self._redefined: set[str] = set()
        self.number_per_quantity_unit = draft.number_per_quantity_unit
        self.nfsim = draft.nfsim

    def parse(self, outline: Outline) -> tuple[Action, ...]:
        strays: set[int] = set()
        self._protocol = outline.blocks["protocol"]
        for position, (block, line) in enumerate(outline.commands):
            scanner = Scanner(line)
            scanner.take(_LINE_NUMBER)
            if len(self.faults) > MAX_FAULTS:
                break
            if block not in COMMANDS:
                self._late_declaration(block, Scanner(line))
            elif self._has_quit:
                self._pass_over("the actions after quit", scanner.location())
            elif "=>" in line.text and not scanner.sees(_CALL) and "({" not in line.text:
                # Commenting out the first line of a continued action leaves the others behind.
                text = "these arguments belong to no action, and are passed over"
                self.notices.append(Notice("warning", text, scanner.location(), about_actions=True))
            elif block != OUTSIDE or _is_action(Scanner(line, scanner.position)):
                self._line(scanner)
            elif outline.starts and _is_text(scanner):
                if len(self.notices) < MAX_FAULTS:
                    text = "this text stands outside any block, and is passed over"
                    self.notices.append(Notice("warning", text, scanner.location()))
            else:
                strays.add(position)
                if position - 1 not in strays:
                    self.faults.append(scanner.unexpected("'begin' and a block, or an action"))
        if self._protocol and not self._protocol_is_used:
            self._pass_over("the protocol block, which no action runs", outline.starts["protocol"])
        if self._passed_over:
            text = f"passed over, as not needed here: {', '.join(self._passed_over)}"
            first = next(iter(self._passed_over.values()))
            self.notices.append(Notice("note", text, first, about_actions=True))
        return tuple(self._actions)

    def _late_declaration(self, block: str, scanner: Scanner) -> None:
        """The model holds the declarations of all files, even those that follow an action."""
        take_label(scanner)
        location = scanner.location()
        if block != "parameters":
            if any(simulations_of(self._actions)):
                cause = (
                    f"the block {block} changes the model after another file has simulated it: "
                    "read files before any simulation, or with skip_actions=>1"
                )
                if not isinstance(self._actions[-1], RefusedAction):
                    self._actions.append(RefusedAction(ModelError(cause, location), location))
        elif self._actions and (new := self._defined_at.get(location)):
            history = self._definitions[new.name]
            if (at := [each.location for each in history].index(location)) > 0:
                if new.name not in self._redefined:
                    self._actions.insert(0, SetParameter(new.name, history[at - 1].value, location))
                self._actions.append(SetParameter(new.name, new.value, location))
                self._redefined.add(new.name)

    def _pass_over(self, what: str, location: Location) -> None:
        self._passed_over.setdefault(what, location)

    def _line(self, scanner: Scanner) -> None:
        while scanner.peek() and not self._has_quit:
            location = scanner.location()
            call = scanner.take(_CALL)
            if self._refusals > MAX_FAULTS and not (call and call[1] in _CHANGE_MODEL):
                return
            try:
                if not call:
                    raise scanner.unexpected("an action, such as simulate({...})")
                if action := self._call(call[1], scanner, location):
                    self._actions.append(action)
            except ModelError as fault:
                if call and call[1] in _CHANGE_MODEL:
                    self.faults.append(fault)
                else:
                    self._refusals += 1
                    self._actions.append(RefusedAction(fault, location))
                if not scanner.take(_SEPARATOR):
                    return

    def _read_protocol(self, call: Argument) -> tuple[Action, ...]:
        """It is read anew for each use, since it may reset to what was saved just before."""
        self._protocol_is_used = True
        actions = []
        for scanner in map(Scanner, self._protocol):
            scanner.take(_LINE_NUMBER)
            while scanner.peek():
                location = scanner.location()
                if not (inner := scanner.take(_CALL)):
                    raise scanner.unexpected("an action, such as simulate({...})")
                if inner[1] in _OUTSIDE_PROTOCOLS:
                    raise ModelError(f"{inner[1]} cannot stand in a protocol", location)
                if action := self._call(inner[1], scanner, location):
                    actions.append(action)
        if not any(simulations_of(actions)):
            raise call.fault("needs a protocol block that holds a simulation")
        return tuple(actions)

    def _call(self, name: str, scanner: Scanner, location: Location) -> Action | None:
        if name in _READ_MODELS:
            problem = "is not supported" if name == "readSBML" else "must start a line"
            raise ModelError(f"{name} {problem}", location)
        if name in _UNSUPPORTED:
            raise ModelError(f"the action {name} is not supported", location)
        if name not in _KNOWN:
            raise ModelError(f"unknown action {name}{suggestion(name, _KNOWN)}", location)
        start = scanner.position
        call = Argument(name, arguments := parse_arguments(scanner, name), location)
        if "^" in STRING.compiled.sub("", scanner.text[start : scanner.position]):
            text = "^ is read as a power; outside quotes, BioNetGen takes it for an exclusive or"
            self.notices.append(Notice("warning", text, location, about_actions=True))
        action = self._action(call, arguments)
        if not scanner.take(_SEPARATOR):
            scanner.finish()
        return action

    def _action(self, call: Argument, arguments: list[Argument]) -> Action | None:
        name, location, values = call.name, call.location, self.values
        if name in (*_SIMULATE, *_SCANS, "simulate_protocol"):
            entries = with_argfile(entries_of(call, arguments), self._folders)
            reader = SimulationReader(entries, location, values, self._pass_over, self.notices)
            if name in _SCANS:
                return reader.scan(name, self._model_name, lambda: self._read_protocol(call))
            if name == "simulate_protocol":
                return reader.protocol(self._read_protocol(call), self._model_name)
            return reader.simulate(_SIMULATE[name], self._model_name)
        if name == "setParameter":
            parameter, value = _exactly(2, call, arguments, "a parameter and its value")
            return SetParameter(values.parameter(parameter), values.number(value), location)
        if name in ("setConcentration", "addConcentration"):
            species, amount = _exactly(2, call, arguments, "a species and an amount")
            if name == "addConcentration":
                return AddConcentration(values.species(species), values.amount(amount), location)
            return SetConcentration(values.species(species), values.amount(amount, 0), location)
        if name in _SAVES:
            return self._save_or_reset(call, arguments)
        self._setting(call, arguments)
        return None

    def _save_or_reset(self, call: Argument, arguments: list[Argument]) -> Action:
        label = None
        if arguments:
            label = self.values.text(*_exactly(1, call, arguments, "at most one label"))
        what = _SAVES[call.name]
        if call.name.startswith("save"):
            self._saved.add((what, label))
            return Save(what, label, call.location)
        if label is not None and (what, label) not in self._saved:
            labels = sorted(saved for kind, saved in self._saved if kind == what and saved)
            raise call.fault(f"finds no {what} saved as {label}{suggestion(label, labels)}")
        return Reset(what, label, call.location)

    def _setting(self, call: Argument, arguments: list[Argument]) -> None:
        if call.name == "quit":
            self._has_quit = True
        elif call.name == "setModelName":
            name = self.values.text(*_exactly(1, call, arguments, "a name"))
            self._model_name = output_name(call, name)
        elif call.name == "setOption":
            if not arguments or len(arguments) % 2:
                raise call.fault("takes the name of an option and its value")
            for option, value in zip(arguments[::2], arguments[1::2], strict=True):
                if (name := self.values.text(option)) == "NumberPerQuantityUnit":
                    self.number_per_quantity_unit = self._unit(value._replace(name=name))
                elif name == OPTION:
                    self.nfsim = self._reading(value._replace(name=name))
                else:
                    self._option(name, self.values.text(value), option.location)
        else:
            if call.name == "generate_network":
                self._network_settings(entries_of(call, arguments))
            elif call.name == "generate_hybrid_model":
                execute = entries_of(call, arguments).get("execute")
                if execute and self.values.flag(execute):
                    text = "no hybrid model is made, so its actions do not run; list them here"
                    self.notices.append(Notice("warning", text, call.location, about_actions=True))
            self._pass_over(call.name, call.location)

    def _reading(self, argument: Argument) -> NFsimReading:
        if reading := NFsimReading.parse(self.values.text(argument)):
            return reading
        raise argument.fault(f'must be like "{NFsimReading()}", with 0 or 1 for each switch')

    def _unit(self, argument: Argument) -> Expression:
        unit = self.values.number(argument, 0)
        if unit == Number(0):
            raise argument.fault("must be positive")
        return unit

    def _option(self, option: str, value: str, location: Location) -> None:
        if option in ("MoleculesObservables", "SpeciesObservables"):
            if value not in ("CountAll", "1"):
                cause = f"the option {option} = {value} changes counts, and is not supported"
                raise ModelError(cause, location)
        elif option not in ("SpeciesLabel", "energyBNG") and not option.endswith("Units"):
            cause = f"the option {option} is not supported{suggestion(option, ['SpeciesLabel'])}"
            raise ModelError(cause, location)
        self._pass_over(f"setOption {option}", location)

    def _network_settings(self, entries: dict[str, Argument]) -> None:
        for key, argument in entries.items():
            if key not in _NETWORK_SETTINGS:
                cause = f"unknown argument {key}{suggestion(key, _NETWORK_SETTINGS)}"
                raise ModelError(cause, argument.location)
            if key in _NETWORK_LIMITS:
                text = (
                    f"{key} limits a generated network, and none is generated here: "
                    "species beyond that limit can form, so the answer may differ"
                )
                self.notices.append(Notice("warning", text, argument.location, about_actions=True))


def _is_action(scanner: Scanner) -> bool:
    """A line that has strayed from its block, such as `A(b) 100`, may start like an action."""
    call = scanner.take(_CALL)
    if not call:
        return False
    if call[1] in _KNOWN or scanner.peek() in ("{", '"', "'"):
        return True
    return scanner.rest().strip() == ")"


def _is_text(scanner: Scanner) -> bool:
    """BioNetGen passes over any line outside the blocks, but a declaration is likely a slip."""
    return len(scanner.text) < 1000 and bool(scanner.sees(_REMARK) or scanner.sees(_PROSE))


def _exactly(count: int, call: Argument, arguments: list[Argument], wanted: str) -> list[Argument]:
    if len(arguments) != count:
        raise call.fault(f"takes {wanted}")
    return arguments
