"""The errors and warnings that the package raises on purpose."""

from attrs import frozen

__all__ = [
    "CheckpointError",
    "KMCError",
    "KMCWarning",
    "Location",
    "ModelError",
    "SamplerError",
    "SimulationError",
]


@frozen
class Location:
    """A place in a model's source. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class KMCError(Exception):
    """A fault that the user can mend. Its message names the cause."""


class ModelError(KMCError, ValueError):
    """A model, or a setting of a run, is malformed or asks for what the engine cannot do."""

    def __init__(self, cause: str, location: Location | None = None) -> None:
        super().__init__(cause, location)
        self.cause = cause
        self.location = location

    def __str__(self) -> str:
        return f"{self.location}: {self.cause}" if self.location else self.cause


class SimulationError(KMCError, RuntimeError):
    """A run cannot go on: a rate went wrong, or a limit was reached."""


class SamplerError(SimulationError):
    """A sampler or its index returned nonsense. The mixture is as it was."""


class CheckpointError(KMCError):
    """A checkpoint is damaged, too new, or belongs to another model."""


class KMCWarning(UserWarning):
    """The run goes on, but perhaps not as its author meant."""
