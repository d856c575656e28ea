"""tebed init"""

from pathlib import Path
from typing import Annotated

import typer

from tebed.text import printable


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a starting testbed.toml, for a lab of 14 boards."""
    from tebed.lab.starter import write_starter

    print(f"Wrote {printable(str(write_starter(folder)))}. Try `tebed run experiment1 --virtual` beside it.")
