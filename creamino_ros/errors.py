"""The errors that a user can put right."""

import contextlib
import importlib
from collections.abc import Iterator
from types import ModuleType


class CreaminoError(Exception):
    """Bad input. The message is one line that names the file or option, the cause and the remedy."""


@contextlib.contextmanager
def about(subject: object) -> Iterator[None]:
    """Names the file or option in an error from code that does not know it."""
    try:
        yield
    except CreaminoError as error:
        raise CreaminoError(f"{subject}: {error}") from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports an optional library, or says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CreaminoError(
            f"{purpose} needs {module}, which is not installed. "
            f"In the creamino_ros folder, run: .venv/bin/pip install -e '.[{extra}]'"
        ) from error
