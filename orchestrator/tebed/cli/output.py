"""Where commands print. With --json, all but the JSON goes to standard error."""

import sys
from typing import TYPE_CHECKING

from tebed.text import printable

if TYPE_CHECKING:
    from rich.console import Console


def notify(notice: str) -> None:
    print(f"notice: {printable(notice)}", file=sys.stderr)


def console_for(as_json: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=as_json, markup=False, highlight=False, emoji=False)
