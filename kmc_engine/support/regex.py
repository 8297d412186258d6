"""Regular expressions that cost nothing until a text needs them."""

import re
from functools import cached_property


class Regex:
    """Most of the readers' expressions are for syntax or faults that a given file does not have."""

    def __init__(self, pattern: str, flags: int = 0) -> None:
        self.pattern, self._flags = pattern, flags

    @cached_property
    def compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern, self._flags)
