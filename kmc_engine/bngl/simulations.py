"""The arguments of `simulate` and `parameter_scan`."""

import math
import re
from collections.abc import Callable
from typing import Literal

from kmc_engine.bngl.actions import ParameterScan, Simulate
from kmc_engine.bngl.arguments import Argument, Interpreter
from kmc_engine.bngl.notices import Notice
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Number
from kmc_engine.model.names import suggestion

__all__ = ["SimulationReader", "output_name"]

_METHODS: dict[str, Literal["nf", "ssa", "ode"]] = {
    "nf": "nf", "ssa": "ssa", "ode": "ode", "cvode": "ode",
}  # fmt: skip
_SIMULATE = (
    "method", "t_start", "t_end", "n_steps", "n_output_steps", "sample_times", "continue",
    "prefix", "suffix", "seed", "print_functions", "get_final_state", "stop_if", "param",
)  # fmt: skip
_SCAN = (
    "parameter", "par_min", "par_max", "n_scan_pts", "log_scale", "par_scan_vals", "reset_conc",
)  # fmt: skip
_NEEDLESS = (
    "atol", "rtol", "sparse", "verbose", "complex", "gml", "utl", "notf", "print_CDAT",
    "print_net", "print_end", "print_n_species_active", "save_progress", "update_interval",
    "parallel", "num_cores",
)  # fmt: skip
# These are harmless at the value given here, and change the output at the other.
_ONLY_AS = {
    "steady_state": False, "nocslf": False, "binary_output": False, "equil": False,
    "print_on_stop": True,
}  # fmt: skip
_UNSUPPORTED = ("max_sim_steps", "output_step_interval", "netfile", "argfile", "pla_config")
_NEEDLESS_FLAGS = ("-v", "-cb", "-bscb", "-notf", "-connect")
_FLAGS_WITH_NUMBER = ("-utl", "-gml", "-seed")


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

    def scan(self, prefix: str | None) -> ParameterScan:
        self._check_keys(_SIMULATE + _SCAN)
        listed = self._numbers("par_scan_vals")
        ranged = ("par_min", "par_max", "n_scan_pts")
        for key in ("parameter", *(() if listed else ranged)):
            if key not in self.entries:
                raise ModelError(f"parameter_scan needs the argument {key}", self.location)
        if listed and all(key in self.entries for key in ranged):
            text = "par_scan_vals is passed over, since a range is given too"
            location = self.entries["par_scan_vals"].location
            self.notices.append(Notice("warning", text, location, about_actions=True))
            listed = ()
        log_scale = self._flag("log_scale", False)
        for key in ranged[:2]:
            bound = self._number(key)
            if log_scale and not listed and isinstance(bound, Number) and bound.value <= 0:
                raise self.entries[key].fault("must be positive on a logarithmic scale")
        return ParameterScan(
            parameter=self.values.parameter(self.entries["parameter"]),
            simulation=self._simulation(None, prefix),
            par_scan_vals=listed,
            par_min=self._number("par_min"),
            par_max=self._number("par_max"),
            n_scan_pts=self._number("n_scan_pts", 1, whole=True),
            log_scale=log_scale,
            reset_conc=self._flag("reset_conc", True),
            location=self.location,
        )

    def _check_keys(self, read: tuple[str, ...]) -> None:
        for key, argument in self.entries.items():
            if key in _NEEDLESS or (key in _ONLY_AS and self._flag(key, False) == _ONLY_AS[key]):
                self.pass_over(key, argument.location)
            elif key in _UNSUPPORTED or key in _ONLY_AS:
                raise ModelError(f"the argument {key} is not supported", argument.location)
            elif key not in read:
                cause = f"unknown argument {key}{suggestion(key, read + _NEEDLESS)}"
                raise ModelError(cause, argument.location)

    def _simulation(self, method: str | None, prefix: str | None) -> Simulate:
        entries = self.entries
        flags = self._nfsim_flags()
        if "t_end" not in entries and "sample_times" not in entries:
            raise ModelError("a simulation needs t_end or sample_times", self.location)
        start, end = self._number("t_start", 0), self._number("t_end", 0)
        steps = self._number("n_steps", 1, whole=True)
        output_steps = self._number("n_output_steps", 1, whole=True)
        if steps and output_steps and steps != output_steps:
            raise entries["n_output_steps"].fault("and n_steps disagree: keep one")
        stop_if = entries.get("stop_if")
        return Simulate(
            method=self._method(method),
            t_start=start,
            t_end=end,
            n_steps=steps or output_steps,
            sample_times=self._numbers("sample_times", 0),
            resume=self._flag("continue", False),
            prefix=self._output_name("prefix") or prefix,
            suffix=self._output_name("suffix"),
            seed=self._number("seed", 0, whole=True) or flags.get("-seed"),
            print_functions=self._flag("print_functions", False) or "-ogf" in flags,
            get_final_state=self._flag("get_final_state", True),
            stop_if=self.values.condition(stop_if) if stop_if else None,
            location=self.location,
        )

    def _method(self, implied: str | None) -> Literal["nf", "ssa", "ode"]:
        argument = self.entries.get("method")
        name = implied or (self.values.text(argument) if argument else None)
        location = argument.location if argument else self.location
        if name is None:
            raise ModelError('a simulation needs a method, such as method=>"nf"', location)
        if name not in _METHODS:
            raise ModelError(f"the method {name} is not supported: use nf, ssa or ode", location)
        if _METHODS[name] == "ode":
            text = 'the method "ode" is run stochastically: the output is one random trajectory'
            self.notices.append(Notice("warning", text, location, about_actions=True))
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
            elif flag not in (*_NEEDLESS_FLAGS, "-ogf"):
                raise argument.fault(f"holds the NFsim flag {flag}, which is not supported")
            if flag not in ("-ogf", "-seed"):
                self.pass_over(f"param {flag}", argument.location)
        return flags

    def _flag(self, key: str, default: bool) -> bool:
        return self.values.flag(self.entries[key]) if key in self.entries else default

    def _number(self, key: str, least: float = -math.inf, whole: bool = False) -> Expression | None:
        return self.values.number(self.entries[key], least, whole) if key in self.entries else None

    def _numbers(self, key: str, least: float = -math.inf) -> tuple[Expression, ...]:
        return self.values.numbers(self.entries[key], least) if key in self.entries else ()

    def _output_name(self, key: str) -> str | None:
        argument = self.entries.get(key)
        return output_name(argument, self.values.text(argument)) or None if argument else None
