"""The arguments of `simulate`, `simulate_protocol`, `parameter_scan` and `bifurcate`."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from kmc_engine.bngl.actions import Action, ParameterScan, Simulate, SimulateProtocol
from kmc_engine.bngl.arguments import Argument, Interpreter
from kmc_engine.bngl.notices import Notice
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Number
from kmc_engine.model.names import suggestion
from kmc_engine.support.regex import Regex

__all__ = ["SimulationReader", "output_name"]

_METHODS: dict[str, Literal["nf", "ssa", "ode"]] = {
    "nf": "nf", "ssa": "ssa", "ode": "ode", "cvode": "ode", "pla": "ssa", "psa": "ssa",
}  # fmt: skip
_SIMULATE = (
    "method", "t_start", "t_end", "n_steps", "n_output_steps", "sample_times", "continue",
    "prefix", "suffix", "seed", "print_functions", "get_final_state", "stop_if", "print_on_stop",
    "equil", "max_sim_steps", "output_step_interval", "steady_state", "param", "complex",
)  # fmt: skip
_SCAN = (
    "parameter", "par_min", "par_max", "n_scan_pts", "log_scale", "par_scan_vals", "reset_conc",
)  # fmt: skip
_NEEDLESS = (
    "atol", "rtol", "sparse", "verbose", "gml", "utl", "notf", "nocslf", "print_CDAT",
    "print_net", "print_end", "print_n_species_active", "save_progress", "update_interval",
    "expand", "binary_output", "poplevel", "check_product_scale", "pla_config", "pla_output",
    "parallel", "num_cores",
)  # fmt: skip
_OF_A_PROTOCOL = ("method", "prefix", "suffix", *_SCAN)
_NEEDLESS_FLAGS = ("-v", "-b", "-cb", "-bscb", "-notf", "-nocslf", "-connect")
_FLAGS_WITH_NUMBER = ("-utl", "-gml", "-seed")
_TIME = Regex(r"(\d{1,15}\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE)


def output_name(argument: Argument, text: str) -> str:
    """Refuse whatever any system could read as a way out. A prefix may lead into subfolders."""
    is_prefix = argument.name == "prefix"
    parts = re.sub(r"^(\./)+(?=.)", "", text).split("/") if is_prefix else [text]
    if text and any(re.search(r"[/\\:\x00-\x1f]", part) or not part.strip(". ") for part in parts):
        kind = "a file name or a path below it" if is_prefix else "part of a file name"
        raise argument.fault(f"must stay in the output folder, as {kind}: {text!r}")
    return "/".join(parts)


class SimulationReader:
    """Reads the arguments of one action, and notes what it passes over."""

    def __init__(
        self,
        entries: dict[str, Argument],
        location: Location,
        values: Interpreter,
        pass_over: Callable[[str, Location], None],
        notices: list[Notice],
    ) -> None:
        self.entries = entries
        self.location = location
        self.values = values
        self.pass_over = pass_over
        self.notices = notices

    def simulate(self, method: str | None, prefix: str | None) -> Simulate:
        self._check_keys(_SIMULATE)
        return self._simulation(method, prefix)

    def protocol(self, actions: tuple[Action, ...], prefix: str | None) -> SimulateProtocol:
        """As in BioNetGen, only a scan of a protocol has a suffix."""
        self._check_keys(_SIMULATE)
        self._pass_over_all_but(("prefix",))
        prefix = self._output_name("prefix") or prefix
        return SimulateProtocol(actions=actions, prefix=prefix, location=self.location)

    def scan(
        self, name: str, prefix: str | None, read_protocol: Callable[[], tuple[Action, ...]]
    ) -> ParameterScan:
        """`name` is that of the action."""
        self._check_keys(_SIMULATE + _SCAN)
        listed = self._numbers("par_scan_vals")
        ranged = ("par_min", "par_max", "n_scan_pts")
        for key in ("parameter", *(() if listed else ranged)):
            if key not in self.entries:
                raise ModelError(f"{name} needs the argument {key}", self.location)
        if listed and all(key in self.entries for key in ranged):
            self._tell("warning", "par_scan_vals", "is passed over, since a range is given too")
            listed = ()
        log_scale = self._flag("log_scale", False)
        for key in ranged[:2]:
            bound = self._number(key)
            if log_scale and not listed and isinstance(bound, Number) and bound.value <= 0:
                raise self.entries[key].fault("must be positive on a logarithmic scale")
        both_ways = name == "bifurcate"
        if both_ways and listed:
            text = "is run backward too; BioNetGen runs it forward twice"
            self._tell("warning", "par_scan_vals", text)
        simulation: Simulate | SimulateProtocol
        if "method" in self.entries and self.values.text(self.entries["method"]) == "protocol":
            self._pass_over_all_but(_OF_A_PROTOCOL)
            simulation = SimulateProtocol(
                actions=read_protocol(),
                prefix=self._output_name("prefix") or prefix,
                suffix=self._output_name("suffix"),
                location=self.location,
            )
        else:
            simulation = self._simulation(None, prefix)
        return ParameterScan(
            parameter=self.values.parameter(self.entries["parameter"]),
            simulation=simulation,
            par_scan_vals=listed,
            par_min=self._number("par_min"),
            par_max=self._number("par_max"),
            n_scan_pts=self._number("n_scan_pts", 1, whole=True),
            log_scale=log_scale,
            reset_conc=self._flag("reset_conc", True) and not both_ways,
            both_ways=both_ways,
            location=self.location,
        )

    def _check_keys(self, read: tuple[str, ...]) -> None:
        for key, argument in self.entries.items():
            if key in _NEEDLESS:
                self.pass_over(key, argument.location)
            elif key == "netfile":
                raise argument.fault("is not supported: the rules are simulated, not a network")
            elif key not in read:
                cause = f"unknown argument {key}{suggestion(key, read + _NEEDLESS)}"
                raise ModelError(cause, argument.location)

    def _pass_over_all_but(self, read: tuple[str, ...]) -> None:
        for key, argument in self.entries.items():
            if key not in read:
                self.pass_over(key, argument.location)

    def _tell(self, level: Literal["note", "warning"], key: str, text: str) -> None:
        location = self.entries[key].location
        self.notices.append(Notice(level, f"{key} {text}", location, about_actions=True))

    def _simulation(self, implied: str | None, prefix: str | None) -> Simulate:
        entries = self.entries
        flags, method = self._nfsim_flags(), self._method(implied)
        if "t_end" not in entries and "sample_times" not in entries:
            raise ModelError("a simulation needs t_end or sample_times", self.location)
        start, end = self._number("t_start"), self._number("t_end")
        steps = self._number("n_steps", 1, whole=True)
        output_steps = self._number("n_output_steps", 1, whole=True)
        if steps and output_steps and steps != output_steps:
            raise entries["n_output_steps"].fault("and n_steps disagree: keep one")
        stop_if = entries.get("stop_if")
        if self._flag("steady_state", False):
            self._tell("note", "steady_state", "is passed over: the simulation runs to its t_end")
        print_on_stop = self._flag("print_on_stop", True) or not stop_if
        if not print_on_stop:
            text = "is 0, so no row is written at the stop; BioNetGen 2.9.3 writes one all the same"
            self._tell("warning", "print_on_stop", text)
        equil = self._only_with("nf", method, "equil", 0) or flags.get("-eq")
        resume = self._flag("continue", False)
        if resume and equil not in (None, Number(0)):
            raise entries["continue"].fault("cannot go with equil, which sets the clock back")
        return Simulate(
            method=method,
            t_start=start,
            t_end=end,
            n_steps=steps or output_steps,
            sample_times=self._numbers("sample_times"),
            resume=resume,
            prefix=self._output_name("prefix") or prefix,
            suffix=self._output_name("suffix"),
            seed=self._number("seed", 0, whole=True) or flags.get("-seed"),
            print_functions=self._flag("print_functions", False) or "-ogf" in flags,
            get_final_state=self._flag("get_final_state", True),
            stop_if=self.values.condition(stop_if) if stop_if else None,
            print_on_stop=print_on_stop,
            complex=self._flag("complex", True) or "-cb" in flags or "-bscb" in flags,
            utl=self._utl(flags.get("-utl")),
            equil=equil if method == "nf" else None,
            max_sim_steps=self._only_with("ssa", method, "max_sim_steps", 0),
            output_step_interval=self._only_with("ssa", method, "output_step_interval", 1),
            location=self.location,
        )

    def _utl(self, flag: Expression | None) -> float | None:
        """One that is no plain number counts as none, since no result depends on it."""
        with suppress(ModelError):
            flag = flag or self._number("utl")
        return flag.value if isinstance(flag, Number) else None

    def _only_with(self, needed: str, method: str, key: str, least: float) -> Expression | None:
        """An argument that has its meaning under one method alone."""
        number = self._number(key, least, whole=key != "equil")
        if number is None or method == needed:
            return number
        if number != Number(0):
            self._tell("note", key, f'is passed over: it applies only to the method "{needed}"')
        return None

    def _method(self, implied: str | None) -> Literal["nf", "ssa", "ode"]:
        argument = self.entries.get("method")
        name = implied or (self.values.text(argument) if argument else None)
        location = argument.location if argument else self.location
        if name is None:
            raise ModelError('a simulation needs a method, such as method=>"nf"', location)
        if name == "protocol":
            cause = "the method protocol is for a scan; here, write simulate_protocol({})"
            raise ModelError(cause, location)
        if name not in _METHODS:
            raise ModelError(f"the method {name} is not supported: use nf, ssa or ode", location)
        if _METHODS[name] == "ode":
            text = 'the method "ode" is run stochastically: the output is one random trajectory'
            self.notices.append(Notice("warning", text, location, about_actions=True))
        elif _METHODS[name] != name:
            text = f'the method "{name}" approximates "ssa", and is run exactly instead'
            self.notices.append(Notice("note", text, location, about_actions=True))
        return _METHODS[name]

    def _nfsim_flags(self) -> dict[str, Expression | None]:
        argument = self.entries.get("param")
        if argument is None:
            return {}
        flags: dict[str, Expression | None] = {}
        words = iter(self.values.text(argument).split())
        for flag in words:
            flags[flag] = None
            if flag in _FLAGS_WITH_NUMBER:
                number = next(words, "")
                if not re.fullmatch(r"[0-9]{1,15}(e\+?[0-9]{1,2})?", number):
                    raise argument.fault(f"needs a whole number after {flag}")
                flags[flag] = Number(float(number))
            elif flag == "-eq":
                if not _TIME.compiled.fullmatch(number := next(words, "")):
                    raise argument.fault(f"needs a time after {flag}")
                flags[flag] = Number(float(number))
            elif flag not in (*_NEEDLESS_FLAGS, "-ogf"):
                raise argument.fault(f"holds the NFsim flag {flag}, which is not supported")
            if flag not in ("-ogf", "-seed", "-eq", "-cb", "-bscb"):
                self.pass_over(f"param {flag}", argument.location)
        return flags

    def _flag(self, key: str, default: bool) -> bool:
        return self.values.flag(self.entries[key]) if key in self.entries else default

    def _number(self, key: str, least: float = -math.inf, whole: bool = False) -> Expression | None:
        return self.values.number(self.entries[key], least, whole) if key in self.entries else None

    def _numbers(self, key: str) -> tuple[Expression, ...]:
        return self.values.numbers(self.entries[key]) if key in self.entries else ()

    def _output_name(self, key: str) -> str | None:
        argument = self.entries.get(key)
        return output_name(argument, self.values.text(argument)) or None if argument else None
