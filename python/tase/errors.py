"""What tase raises and warns of. The messages are the library's own."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


class Error(Exception):
    """Any failure of tase."""


class InputError(Error, ValueError):
    """An argument or a problem's text is wrong."""


class FileError(Error, OSError):
    """A file could not be read, understood or written."""


class OutOfMemoryError(Error, MemoryError):
    """The problem does not fit on the host or the device."""


class BackendError(Error, RuntimeError):
    """The GPU cannot be used, or has failed."""


class CompilerError(Error, RuntimeError):
    """A problem's model could not be compiled, cached or loaded."""


class IntegrationError(Error, RuntimeError):
    """A run could not go on. `result` ends with its last good state."""

    result: "Result | None" = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a run. `result` ends with its last good state."""

    result: "Result"


class TaseWarning(UserWarning):
    """Any warning of tase."""


class StabilityWarning(TaseWarning):
    """The step is unstable, or looks so."""


class AccuracyWarning(TaseWarning):
    """The step is stable, but its A makes the solution fall behind."""


class ResolutionWarning(TaseWarning):
    """The grid is too coarse, or no grid was found that meets the tolerance."""


class FitWarning(TaseWarning):
    """A fit has not converged, or the data do not determine some parameters."""


def class_for(code: int) -> type[Error]:
    """Return the exception for a value of the library's ErrorCode."""
    return {
        1: InputError,
        2: InputError,
        3: OutOfMemoryError,
        4: BackendError,
        5: BackendError,
        6: IntegrationError,
        7: FileError,
        9: CompilerError,
    }.get(code, Error)
