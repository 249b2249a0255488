"""The package's exceptions and its warning. The engine raises these by name."""

import warnings
from collections.abc import Iterable


class PadmmError(ValueError):
    """Input that padmm cannot use."""


class SettingError(PadmmError):
    """A setting is unknown or out of range, or does not go with the others."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        #: The keyword or the method's parameter, if it is known.
        self.setting = setting


class InputError(PadmmError):
    """A graph, data, a problem, a study or a stored file cannot be used."""

    def __init__(self, message: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        #: The file, or the argument that stands in its place, if it is known.
        self.path = path
        #: The line of that file, from 1, if it is known.
        self.line = line


class OutputError(PadmmError):
    """A file cannot be written."""

    def __init__(self, message: str, path: str | None = None) -> None:
        super().__init__(message)
        self.path = path


class UnsupportedError(PadmmError):
    """The method needs something that the problem lacks."""

    def __init__(self, message: str, method: str = "", alternatives: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.method = method
        #: Methods that would work.
        self.alternatives = list(alternatives)


class NoOptimumError(PadmmError):
    """The problem has no minimiser."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        #: `infeasible`, `unbounded`, or `unattained` for an infimum that no point reaches.
        self.reason = reason


class PadmmWarning(UserWarning):
    """What was assumed or left out of the input, or advice on a run."""


def warn(remarks: list[str], depth: int) -> None:
    """`depth` counts the package's frames above this one."""
    for text in remarks:
        warnings.warn(text, PadmmWarning, stacklevel=depth + 2)
