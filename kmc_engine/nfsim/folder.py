"""A BioNetGen folder whose NFsim is `kmc-nfsim`. It links to the user's, and never changes that."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from kmc_engine.errors import KMCError

_MARK = "# Written by kmc-engine link."
_ORIGINAL = "BNG2.original.pl"
_PLATFORM = {"darwin": "bng-mac", "win32": "bng-win"}.get(sys.platform, "bng-linux")

# Without BNGPATH, the original would find the NFsim that lies beside it.
_BNG2 = f"""\
#!/usr/bin/env perl
{_MARK}
use FindBin qw($RealBin);
$ENV{{BNGPATH}} = $RealBin;
exec($^X, "$RealBin/{_ORIGINAL}", @ARGV) or die "cannot run BioNetGen: $!";
"""
# BNG2.pl sees a failure only on standard error, and a process that is killed writes none.
_NFSIM = f"""\
#!/bin/sh
{_MARK}
OPENBLAS_NUM_THREADS=1 {{python}} -P -m kmc_engine.nfsim "$@" &
simulator=$!
trap 'kill "$simulator"; wait "$simulator"; exit $?' HUP INT TERM
wait "$simulator"
status=$?
[ "$status" -le 2 ] || echo "error: kmc-nfsim ended with status $status" >&2
exit "$status"
"""


def find_bionetgen(given: Path | None = None) -> Path:
    """The folder of BNG2.pl: the one that is `given`, or else the first in a usual place."""
    for candidate in [given] if given else _usual_places():
        for folder in (candidate, candidate / _PLATFORM, candidate.resolve().parent):
            if (folder / _ORIGINAL).is_file():
                return (folder / _ORIGINAL).resolve().parent
            is_meant = folder.is_relative_to(candidate) or candidate.is_file()
            if is_meant and (folder / "BNG2.pl").is_file() and (folder / "Perl2").is_dir():
                return folder.resolve()
    if given:
        raise KMCError(f"{given} is no BioNetGen folder, which holds BNG2.pl and Perl2")
    raise KMCError(
        "cannot find BioNetGen: name the folder of BNG2.pl with --bionetgen, "
        "or install it with pip install bionetgen"
    )


def _usual_places() -> Iterator[Path]:
    yield from (
        Path(os.environ[name]) for name in ("BNGPATH", "BioNetGenRoot") if os.environ.get(name)
    )
    if (package := find_spec("bionetgen")) and package.origin:
        yield Path(package.origin).parent
    if script := shutil.which("BNG2.pl"):
        yield Path(script)
    if command := shutil.which("bionetgen"):  # of the package, in another environment
        yield from sorted(
            Path(command).resolve().parents[1].glob("lib/python*/*-packages/bionetgen")
        )
    for prefix in (os.environ.get("CONDA_PREFIX"), sys.prefix, "/usr/local", "/usr"):
        if prefix:
            yield from sorted(Path(prefix, "share").glob("[Bb]io[Nn]et[Gg]en*"), reverse=True)


def make_folder(folder: Path, bionetgen: Path) -> None:
    """The folder must be new, or empty, or one that was made here before."""
    if folder.resolve().is_relative_to(bionetgen):
        raise KMCError(f"{folder} lies in BioNetGen's own folder, which is never changed")
    is_used = os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir()))
    if is_used and not _is_ours(folder):
        raise KMCError(f"{folder} already exists: name a new folder, or an empty one")
    links = {folder / each.name: each for each in bionetgen.iterdir() if each.name != "bin"}
    links[folder / _ORIGINAL] = links.pop(folder / "BNG2.pl")
    for each in bionetgen.glob("bin/*"):
        if not each.name.startswith("NFsim"):
            links[folder / "bin" / each.name] = each
    (folder / "bin").mkdir(parents=True, exist_ok=True)
    _write_script(folder / "bin" / "NFsim", _NFSIM.format(python=shlex.quote(sys.executable)))
    _write_script(folder / "BNG2.pl", _BNG2)
    for link, target in links.items():
        if link.is_symlink():
            link.unlink()
        link.symlink_to(target)


def _is_ours(folder: Path) -> bool:
    script = folder / "bin" / "NFsim"
    if script.parent.is_symlink() or script.is_symlink() or not script.is_file():
        return False
    with script.open("rb") as file:
        return _MARK.encode() in file.read(200)


def _write_script(path: Path, text: str) -> None:
    path.unlink(missing_ok=True)  # or a link would be written through
    path.write_bytes(os.fsencode(text))
    path.chmod(0o755)
