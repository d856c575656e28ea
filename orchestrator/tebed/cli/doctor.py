"""tebed doctor"""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import options
from tebed.cli.output import console_for, notify
from tebed.text import printable

if TYPE_CHECKING:
    from tebed.fleet.state import FleetState


def doctor(
    config: options.Config = None,
    as_json: options.Json = False,
    wait: Annotated[
        int,
        typer.Option(
            "--timeout",
            "--wait",
            metavar="S",
            min=0,
            max=3600,
            help="How long absent boards get to come online.",
        ),
    ] = 30,
) -> None:
    """Check the configuration, ports, broker, boards and links."""
    from tebed.doctor import examine
    from tebed.fleet.links import LinkQuality, link_qualities
    from tebed.lab.config import load_lab
    from tebed.views.links import link_lines

    console, findings = console_for(as_json), {}
    links: list[LinkQuality] = []

    def show_links(fleet: "FleetState") -> None:
        links.extend(link_qualities(fleet))
        for line in link_lines(links, fleet.layout.links):
            console.print(f"      {line}", soft_wrap=True)

    for area, problems in examine(load_lab(config), wait, notify, show_links):
        findings[area] = problems
        console.print(f"{'FAIL' if problems else 'ok':6}{area}", style="red" if problems else "green")
        for problem in problems:
            console.print(f"      - {printable(problem)}", soft_wrap=True)
    healthy = not any(findings.values())
    if as_json:
        print(json.dumps({"ok": healthy, "problems": findings, "links": [link._asdict() for link in links]}))
    raise typer.Exit(not healthy)
