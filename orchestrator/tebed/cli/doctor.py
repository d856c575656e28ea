"""tebed doctor"""

import json

import typer

from tebed.cli import options
from tebed.cli.output import console_for
from tebed.text import printable


def doctor(config: options.Config = None, as_json: options.Json = False) -> None:
    """Check the configuration, the ports, the broker and the fleet."""
    from tebed.experiment.doctor import examine
    from tebed.lab.config import load_lab

    console, findings = console_for(as_json), {}
    for area, problems in examine(load_lab(config)):
        findings[area] = problems
        console.print(f"{'FAIL' if problems else 'ok':6}{area}", style="red" if problems else "green")
        for problem in problems:
            console.print(f"      - {printable(problem)}", soft_wrap=True)
    healthy = not any(findings.values())
    if as_json:
        print(json.dumps({"ok": healthy, "problems": findings}))
    raise typer.Exit(not healthy)
