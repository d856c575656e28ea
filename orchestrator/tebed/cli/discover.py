"""tebed discover"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from tebed.cli import options
from tebed.errors import TebedError
from tebed.text import printable


def discover(
    ports: options.Ports = None,
    write: Annotated[bool, typer.Option("--write", help="Add new boards to the lab's file.")] = False,
    blink: Annotated[str | None, typer.Option(metavar="NODE", help="Flash this node's LEDs for 5 s.")] = None,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """List the attached boards. Each is restarted."""
    from tebed.boards import discover as discovery
    from tebed.boards.enrol import enrol
    from tebed.boards.esp32.build import build_id
    from tebed.lab.config import load_lab
    from tebed.views.boards import show_found

    lab = load_lab(config)
    found = discovery.discover(lab, ports or (), blink)
    if write:
        known = {board.node for board in found}
        path, found = enrol(lab, found)
        added = len({board.node for board in found} - known)
        typer.echo(printable(f"Added {added} board{'s' * (added != 1)} to {path}."), err=True)
    if as_json:
        print(json.dumps({"build": build_id(), "boards": [asdict(board) for board in found]}))
    else:
        show_found(found, build_id())
    if any(board.error for board in found):
        raise typer.Exit(1)
    if blink is not None and all(board.node != blink for board in found):
        raise TebedError(f"node {blink} is on none of the ports. Plug it in.")


Ports = options.Ports  # its released place
