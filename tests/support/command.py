"""The tebed command, run in the test's own process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from tebed.cli import main
from tests.support.paths import CASES


def tebed(*arguments):
    """The exit status, standard output and standard error."""
    with (
        patch.object(sys, "argv", ["tebed", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as stopped,
    ):
        main()
    return stopped.value.code, out.getvalue(), err.getvalue()


def files(name):
    """The options for a stored case."""
    return "--nodes", CASES / name / "nodes.csv", "--links", CASES / name / "links.csv"
