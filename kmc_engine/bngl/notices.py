"""What the reader has to say about a file that it accepts."""

from typing import Literal

from kmc_engine.errors import Location
from kmc_engine.support.frozen import frozen

__all__ = ["Notice"]


@frozen
class Notice:
    """A "note" lists what was passed over; a "warning" says that the answer may surprise.

    One that is `about_actions` does not concern a run that skips the file's actions.
    """

    level: Literal["note", "warning"]
    text: str
    location: Location
    about_actions: bool = False

    def __str__(self) -> str:
        return f"{self.location}: {self.level}: {self.text}"
