"""tebed flash"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import options
from tebed.cli.inputs import chosen_build
from tebed.cli.output import notify
from tebed.errors import InputError, TebedError
from tebed.text import printable

if TYPE_CHECKING:
    from tebed.boards.flash import FlashOutcome


def flash(
    ports: options.Ports = None,
    node: Annotated[str | None, typer.Option(metavar="ID", help="Flash this node only.")] = None,
    images: Annotated[
        list[Path] | None,
        typer.Option("--image", metavar="FILE", help="MicroPython for boards without; one for each chip."),
    ] = None,
    erase: Annotated[
        bool, typer.Option("--erase", help="Erase each ESP32 and reinstall MicroPython.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Replace what a board holds without asking.")] = False,
    config: options.Config = None,
    as_json: options.Json = False,
    source: options.FirmwareSource = None,
    algorithm: options.DetectorFile = None,
    wait: Annotated[
        int,
        typer.Option(
            "--timeout",
            "--wait",
            metavar="S",
            min=0,
            max=3600,
            help="How long boards get to come online; 0 skips it.",
        ),
    ] = 60,
) -> None:
    """Install MicroPython, the firmware and an identity on every attached board."""
    from tebed.boards.flash import Flasher
    from tebed.boards.online import await_online
    from tebed.lab.config import load_lab
    from tebed.lab.update_key import read_key
    from tebed.views.boards import FlashProgress, show_flashed

    lab = load_lab(config)
    build = chosen_build(source, algorithm)
    flasher = Flasher(lab, ports or (), node, images or (), erase, build if source or algorithm else None)
    if erase and not yes and not sys.stdin.isatty():
        raise InputError("nothing was erased. --erase needs a yes, or --yes.")
    progress, no_broker = FlashProgress(), None

    def ask(held: "list[FlashOutcome]") -> bool:
        progress.stop()
        return _confirm(*(f"node {o.node} on {o.port}: {o.loss}." for o in held), "Go ahead?")

    try:
        outcomes = flasher.flash(progress.update, ask, yes, ask_to_erase=True)
        try:
            await_online(lab, outcomes, wait, progress.update)
        except TebedError as error:  # boards may be flashed far from their lab
            no_broker = error
    finally:
        progress.stop()
    seen = {outcome.node for outcome in outcomes}
    absent = [] if ports or node else [b.id for b in lab.boards if (b.mac or b.serial) and b.id not in seen]
    if as_json:
        print(json.dumps({"build": build.id, "boards": list(map(asdict, outcomes)), "absent": absent}))
    else:
        show_flashed(outcomes, absent)
    if no_broker:
        notify(f"cannot tell whether the boards are online: {no_broker}")
    ready = {outcome.node for outcome in outcomes if outcome.ok}
    if any(board.id in ready and board.kind == "esp32" and not board.mac for board in lab.boards):
        notify(f"node {node} has no mac in the lab's file. `tebed discover --write` records it.")
    if any(outcome.ok and outcome.kind == "esp32" for outcome in outcomes) and not read_key(lab):
        notify(f"{lab.folder}: secrets.toml cannot be written, so the boards have no key for `tebed update`.")
    if not all(outcome.ok and outcome.online is not False for outcome in outcomes):
        raise typer.Exit(1)


def _confirm(*lines: str) -> bool:
    """No, where there is nobody to ask."""
    if not sys.stdin.isatty():
        return False
    typer.echo("\n".join(map(printable, lines)) + " [y/N] ", nl=False, err=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
