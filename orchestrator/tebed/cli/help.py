"""Help by task and by subject. typer can group it only through rich, which is slow to load."""

import inspect
from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperGroup

from tebed.cli.options import SUBJECTS

_MOST_UNGROUPED = 13  # options


class ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Each command's first paragraph in full, wrapped where it is long."""
        width = max(map(len, self.commands))
        tasks: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = inspect.cleandoc(command.help or "").partition("\n\n")[0]
            tasks.setdefault(vars(command)["rich_help_panel"], []).append((name.ljust(width), summary))
        for task, rows in tasks.items():
            with formatter.section(task):
                formatter.write_dl(rows)


class BySubject(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        shown = [each for each in arguments if not getattr(each, "hidden", False)]
        return ["[OPTIONS]", *(each.metavar or str(each.name).upper() for each in shown)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Each option under its first name, and under its subject where there are many."""
        parameters = self.get_params(ctx)
        is_long = len(parameters) > _MOST_UNGROUPED
        rest = "Other options" if is_long else "Options"
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *SUBJECTS, rest)}
        for parameter in map(copy, parameters):
            parameter.opts = parameter.opts[:1]
            subject = getattr(parameter, "rich_help_panel", None) if is_long else None
            title = "Arguments" if parameter.param_type_name == "argument" else subject or rest
            if row := parameter.get_help_record(ctx):
                sections[title].append(row)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
