"""`kmc-engine plot`: draw a saved result."""

from io import BytesIO
from pathlib import Path
from typing import Any

import click

from kmc_engine.cli import options
from kmc_engine.cli.messages import say
from kmc_engine.errors import KMCError
from kmc_engine.io.files import write_bytes
from kmc_engine.plots.choice import KINDS, MIXTURE_KINDS, fitting_kind, plot
from kmc_engine.plots.files import read
from kmc_engine.study import StudyResult
from kmc_engine.support.extras import require

_FORMATS = (".png", ".svg", ".pdf")


@click.command("plot")
@click.argument("result_file", metavar="RESULT")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--kind", type=click.Choice(list(KINDS)), help="[default: what fits RESULT]")
@click.option(
    "--at", metavar="NAME=VALUE", multiple=True, callback=options._settings,
    help="Show only this value of a varied parameter. Repeatable.",
)  # fmt: skip
@click.option("--x", metavar="NAME", help="curves, phase: the parameter that runs across.")
@click.option(
    "--burn-in", type=options.Duration(), metavar="T",
    help="curves, phase: average from time T on.  [default: that of a .nc file, or 0]",
)  # fmt: skip
@click.option("--contour", type=float, metavar="VALUE", help="phase: draw the line of this value.")
@click.option("--band", type=click.Choice(["std", "sem"]), help="time: its width.  [default: std]")
@click.option("--overlay", is_flag=True, default=None, help="time, curves: use a single panel.")
@click.option(
    "--weight", type=click.Choice(["molecules", "clusters"]),
    help="sizes: what to count.  [default: molecules]",
)  # fmt: skip
@click.option("--log/--linear", default=None, help="The scale of the values, or of the sizes.")
@click.option(
    "--output", "-o", metavar="FILE", help="A .png, .svg or .pdf.  [default: RESULT's name, .png]"
)
@options.quiet
def command(
    result_file: str,
    names: tuple[str, ...],
    kind: str | None,
    at: dict[str, float],
    output: str | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Draw the columns NAME, or all, of a .nc file or a table such as a .csv or a .gdat.

    Of a .species file or a checkpoint, draw the largest aggregate, or with --kind sizes,
    bonds, composition or bound-share the statistics of its clusters.
    """
    require("matplotlib", "plot")
    target = Path(output or Path(result_file.removesuffix(".partial")).stem + ".png")
    if target.suffix.lower() not in _FORMATS:
        raise KMCError(f"cannot write {target}: its name must end in {', '.join(_FORMATS)}")
    source = read(result_file, settings["x"])
    if isinstance(source, StudyResult):
        if kind == "aggregate":
            raise KMCError(
                f"{result_file} holds no molecules; give a .species file or a checkpoint"
            )
        source = source.select(**at)
    elif at or names or kind not in (None, *MIXTURE_KINDS):
        raise KMCError(f"{result_file} holds molecules at one time, and no columns or parameters")
    given = {name: value for name, value in settings.items() if value is not None}
    figure = plot(source, names, kind=kind, **given)
    image = BytesIO()
    figure.savefig(image, format=target.suffix[1:].lower(), dpi=150)
    write_bytes(target, image.getbuffer())
    if not quiet:
        say(f"wrote {target} (--kind {kind or fitting_kind(source)})")
