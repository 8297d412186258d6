"""The command `kmc-engine`. Each subcommand is the `command` of the module that has its name."""

import gc
from importlib import import_module
from typing import Any

import click

from kmc_engine.cli.messages import reporting_faults
from kmc_engine.support.collector import making_lasting_objects
from kmc_engine.support.threads import import_numpy_on_one_thread
from kmc_engine.version import __version__

__all__ = ["main"]

# The summaries are here so that --help imports no subcommand.
_SUBCOMMANDS = {
    "run": "Simulate a model.",
    "check": "List a model's faults, or summarise it.",
    "scan": "Simulate a model over a grid of parameters.",
    "plot": "Draw a saved result.",
    "link": "Make a BioNetGen folder whose NFsim is this engine.",
    "samplers": "List the installed samplers and observers.",
}


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _SUBCOMMANDS:
            from kmc_engine.model.names import suggestion

            hint = suggestion(cmd_name, _SUBCOMMANDS) or f": use {', '.join(_SUBCOMMANDS)}"
            raise click.UsageError(f"there is no command {cmd_name}{hint}")
        with making_lasting_objects():
            import_numpy_on_one_thread()
            command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        gc.freeze()  # to walk the modules, in the run and again at exit, is a fifth of a short run
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUBCOMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with reporting_faults():
            return super().invoke(ctx)


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="kmc-engine", message="%(prog)s %(version)s")
def main() -> None:
    """Exact, rejection-free kinetic Monte Carlo for rule-based models in BNGL."""
