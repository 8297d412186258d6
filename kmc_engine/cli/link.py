"""`kmc-engine link`: make a BioNetGen folder whose NFsim is this engine."""

import shlex
from pathlib import Path

import click

from kmc_engine.cli.options import PATH
from kmc_engine.nfsim.command import LOG_VARIABLE
from kmc_engine.nfsim.folder import find_bionetgen, make_folder

_ADVICE = """\
{folder} is now the BioNetGen of {bionetgen}, with kmc-engine as its NFsim.

BNG2.pl and PySB:
    export BNGPATH={quoted}

PyBNF:
    export BNGPATH={quoted}
  and in its configuration file:
    bngl_backend = bionetgen

PyBioNetGen and MolClustPy, which ignore BNGPATH:
    export BIONETGEN_NO_BNGSIM=1
  and in a file .bionetgen.conf in the working directory:
    [bionetgen]
    bngpath = {folder}

To see that a tool calls this engine, set {log} to a file. Each call adds a line to it."""


@click.command("link")
@click.argument("folder", type=PATH)
@click.option(
    "--bionetgen", type=PATH, metavar="DIR",
    help="The folder of BNG2.pl.  [default: that of BNGPATH, the package bionetgen, or PATH]",
)  # fmt: skip
def command(folder: Path, bionetgen: Path | None) -> None:
    """Make FOLDER a BioNetGen whose NFsim is this engine, and say what to set for each tool.

    It holds links to your BioNetGen, which is not changed.
    """
    bionetgen, folder = find_bionetgen(bionetgen), folder.resolve()
    make_folder(folder, bionetgen)
    quoted = shlex.quote(str(folder))
    click.echo(_ADVICE.format(folder=folder, quoted=quoted, bionetgen=bionetgen, log=LOG_VARIABLE))
