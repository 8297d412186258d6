"""The files that a model may read: those in its own folder and below, and in folders allowed."""

import os

from kmc_engine.bngl.source import read_text
from kmc_engine.errors import Location, ModelError
from kmc_engine.model.fields import Paths, wrong_type
from kmc_engine.model.limits import MAX_FILE_BYTES

__all__ = ["Folders"]

_MOST_FILES = 1_000


class Folders:
    """Reads the files that a model names.

    Text that is not from a file has no folder of its own. It reads from the first one `allowed`,
    so that the model inside a checkpoint reads nothing at all.
    """

    def __init__(self, model_file: str | None = None, allowed: Paths = ()) -> None:
        listed = [allowed] if isinstance(allowed, str | os.PathLike) else allowed
        try:
            given = [os.fspath(folder) for folder in listed]
        except TypeError:
            raise wrong_type("allow_folders", "list paths", allowed) from None
        self._files: set[str] = set()
        self._home = given[0] if given else None
        if model_file is not None and os.path.isfile(model_file):
            self._files.add(model_file)
            given.append(os.path.dirname(model_file))
        self._roots = [os.path.join(os.path.realpath(folder), "") for folder in given]
        self._reads = self._characters = 0

    def read(self, name: str, location: Location) -> tuple[str, str]:
        """The path and the text of the file that is named at `location`, and looked for there."""
        beside = os.path.dirname(location.file) if location.file in self._files else self._home
        if beside is None:
            raise ModelError(
                f"cannot look for {name}, since this model is text with no folder: "
                "name one with allow_folders or --allow-folder",
                location,
            )
        path = os.path.join(beside, name.replace("\\", "/"))
        real = os.path.realpath(path)
        if not os.path.join(real, "").startswith(tuple(self._roots)):
            raise ModelError(
                f"{name} lies outside the model's folder: "
                "allow its folder with --allow-folder or allow_folders",
                location,
            )
        if not os.path.isfile(real):
            problem = "is not a plain file" if os.path.exists(real) else "does not exist"
            raise ModelError(f"cannot read {name}: {path} {problem}", location)
        try:
            text = read_text(path)
        except ModelError as fault:
            raise ModelError(fault.cause, fault.location or location) from None
        self._reads += 1
        self._characters += len(text)
        if self._reads > _MOST_FILES or self._characters > MAX_FILE_BYTES:
            limit = f"{_MOST_FILES:,} files, of {MAX_FILE_BYTES // 2**20} MB in all"
            raise ModelError(f"a model may read at most {limit}", location)
        self._files.add(path)
        return path, text
