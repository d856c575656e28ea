"""The tebed command. Commands import their machinery when called, which keeps --help fast."""

import sys

import typer

from tebed.cli.analyze import analyze
from tebed.cli.discover import discover
from tebed.cli.flash import flash
from tebed.cli.simulate import simulate
from tebed.cli.sweep import sweep
from tebed.errors import TebedError
from tebed.text import printable

app = typer.Typer(
    help="Find out which nodes of a sensor network can be located, on real or virtual boards.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(discover)
app.command()(flash)
app.command()(analyze)
app.command()(simulate)
app.command()(sweep)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    try:
        app()
    except TebedError as error:
        print("error: " + "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(error.exit_status)
