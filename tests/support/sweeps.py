"""Made-up results of sweeps."""

from dataclasses import replace

from tebed.simulation.sweeps.results import Result, append, resume

_RESULT = Result("grid", "cells", 0.1, 3.2, 0, 1, "te", 400, 40, 270, 180, 0, 800, 3000, 70000, 0, 20, 7, 12)


def result(**changes):
    """L is 0.5 and the ceiling 0.75, unless changed."""
    return replace(_RESULT, **changes)


def written(path, results):
    resume(path, "grid", 0, print)
    append(path, results)
    return path
