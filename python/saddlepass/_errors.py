"""The exception and the warning."""

import os
import sys
import warnings

from ._wording import in_python


class Error(Exception):
    """What went wrong, as `message`, and what to try, as `hint`.

    `kind` is "input", "convergence", "unsupported" or "file".
    """

    __module__ = "saddlepass"

    def __init__(self, message: str, hint: str | None = None, kind: str = "input") -> None:
        super().__init__(message, hint, kind)
        self.message, self.hint, self.kind = message, hint, kind

    def __str__(self) -> str:
        return self.message + (f"\n  = {self.hint}" if self.hint else "")


class ResultWarning(UserWarning):
    """Something to know about a result that is given all the same."""

    __module__ = "saddlepass"


def error(message: str, hint: str | None, kind: str) -> Error:
    """One from the native module."""
    return Error(in_python(message), hint and in_python(hint), kind)


def warn(text: str) -> None:
    """Warns at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python(text), ResultWarning, stacklevel=level)
