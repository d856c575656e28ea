"""tebed logs"""

import errno
import json
import math
from contextlib import suppress
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify
from tebed.errors import InputError
from tebed.text import listing

_ANSWER_S = 5.0
_REPORTS_S = 30.0
_LAST_LINES_S = 0.5  # a board sends the lines that it holds a moment after it has answered


def logs(
    node: options.OnlyNodes = None,
    once: Annotated[bool, typer.Option("--once", help="Print what the boards hold, and end.")] = False,
    duration: Annotated[float | None, typer.Option(metavar="S", help="End after this many seconds.")] = None,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Follow what the boards print, their verdicts and their whole tracebacks, until Ctrl-C."""
    from tebed.boards.candidates import board_named
    from tebed.experiment.rig import lab_rig
    from tebed.fleet.logs import Logs
    from tebed.lab.config import load_lab
    from tebed.views.logs import LogView

    if duration is not None and not duration > 0:
        raise InputError(f"--duration {duration:g}: give a time above 0 seconds.")
    lab = load_lab(config)
    boards = [board_named(lab, name) for name in node or ()] or list(lab.boards)
    if not boards:
        raise InputError(f"{lab.path}: has no [[boards]]. Run `tebed discover --write`.")
    view = LogView([board.id for board in boards], keep=as_json)
    follower = Logs(lab, [board.id for board in boards], view.message)
    sources = follower.sources.values()
    with lab_rig(lab) as rig:
        rig.fleet.listeners += [view.event, follower.notice]
        with rig.fleet as fleet, follower, suppress(KeyboardInterrupt):
            fleet.wait_for(
                lambda: all(source.answered for source in sources), min(duration or math.inf, _ANSWER_S)
            )
            fleet.wait_for(
                lambda: not any(map(follower.is_answering, sources)), min(duration or math.inf, _REPORTS_S)
            )
            if silent := [source.node for source in sources if not source.answered]:
                notify(f"no answer from {listing(silent)}. Check their power, then run `tebed doctor`.")
            if mute := [source.node for source in sources if source.answered and not source.has_logs]:
                notify(f"{listing(mute)} send only events. An ESP32 sends its messages after `tebed flash`.")
            left_s = duration - fleet.time if duration else _LAST_LINES_S if once or as_json else math.inf
            fleet.wait_for(lambda: view.is_closed, max(left_s, 0))
    if view.is_closed:
        raise BrokenPipeError(errno.EPIPE, "closed")
    if as_json:
        print(json.dumps({"boards": [view.summary(source) for source in sources]}))
    if once or duration or as_json:
        raise typer.Exit(not all(source.answered for source in sources))
