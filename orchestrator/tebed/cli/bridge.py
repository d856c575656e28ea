"""tebed bridge"""

import contextlib
import time
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify


def bridge(
    port: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help="A mote's port that is not found by itself. May be repeated."),
    ] = None,
    config: options.Config = None,
) -> None:
    """Serve this computer's TelosB motes to the lab's broker, until Ctrl-C."""
    from tebed.boards.telosb.bridge import Bridge
    from tebed.fleet.broker import shared_broker
    from tebed.lab.config import load_lab

    lab = load_lab(config)
    with contextlib.suppress(KeyboardInterrupt), shared_broker(lab), Bridge(lab, port or (), notify=notify):
        notify(f"Bridging the motes of '{lab.name}' as they are plugged in. Ctrl-C stops.")
        while True:
            time.sleep(60)
