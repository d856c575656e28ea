"""The tebed command. Commands import their machinery when called, which keeps --help fast."""

import io
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from tebed import __version__
from tebed.cli.analyze import analyze
from tebed.cli.bridge import bridge
from tebed.cli.calibrate import calibrate
from tebed.cli.discover import discover
from tebed.cli.doctor import doctor
from tebed.cli.flash import flash
from tebed.cli.help import BySubject, ByTask
from tebed.cli.hunt import hunt
from tebed.cli.init import init
from tebed.cli.locate import locate
from tebed.cli.logs import logs
from tebed.cli.output import quiet_on_broken_pipe
from tebed.cli.plot import plot
from tebed.cli.provision import provision
from tebed.cli.replay import replay
from tebed.cli.run import run
from tebed.cli.simulate import simulate
from tebed.cli.status import status
from tebed.cli.survey import survey
from tebed.cli.sweep import sweep
from tebed.cli.update import update
from tebed.cli.virtual import virtual
from tebed.errors import TebedError
from tebed.text import printable

app = typer.Typer(
    cls=ByTask,
    help="Find out which nodes of a sensor network can be located, on real or virtual boards.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_TASKS: dict[str, list[Callable[..., None]]] = {
    "Set up a lab": [
        init,
        discover,
        flash,
        virtual,
        bridge,
    ],
    "Look after its boards": [
        status,
        doctor,
        provision,
        calibrate,
        survey,
        logs,
        update,
    ],
    "Run experiments on boards": [
        run,
        replay,
    ],
    "Study a network, with no boards": [
        analyze,
        locate,
        simulate,
        sweep,
        hunt,
        plot,
    ],
}
for _task, _commands in _TASKS.items():
    for _command in _commands:
        app.command(cls=BySubject, rich_help_panel=_task)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tebed {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    for name in ("SIGTERM", "SIGHUP"):  # these clean up as Ctrl-C does
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    for name in ("COLUMNS", "LINES"):  # rich would believe a size of zero, and print nothing
        if not os.environ.get(name, "").strip("0"):
            os.environ.pop(name, None)
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may hold letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with quiet_on_broken_pipe():
            app()
    except TebedError as error:
        print("error: " + "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(error.exit_status)
