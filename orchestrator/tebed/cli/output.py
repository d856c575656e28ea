"""Where commands print. With --json, all but the JSON goes to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tebed.text import printable

if TYPE_CHECKING:
    from rich.console import Console

_BROKEN_PIPE_STATUS = 141


def notify(notice: str) -> None:
    print(f"notice: {printable(notice)}", file=sys.stderr)


@contextmanager
def quiet_on_broken_pipe() -> Iterator[None]:
    """End as other tools do under `| head`. typer and rich would exit with 1, which means a failed check."""
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):
            raise SystemExit(_BROKEN_PIPE_STATUS) from None
        raise


def console_for(as_json: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=as_json, markup=False, highlight=False, emoji=False)
