"""Plays a scenario, once or again and again, with a report that never looks clean while a run is open."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tebed.errors import TebedError
from tebed.experiment.api import CheckFailed, Experiment
from tebed.experiment.junit import write_junit
from tebed.experiment.scenario import Scenario
from tebed.fleet.events import Json


def play(scenario: Scenario, experiment: Experiment) -> Json:
    """The outcome, passed or not. A failed check lets the later ones run; any other failure ends the run."""
    try:
        with experiment:
            for number, step in enumerate(scenario.steps, 1):
                experiment.fleet.emit(
                    {"type": "step", "number": number, "of": len(scenario.steps), "text": str(step)}
                )
                with suppress(CheckFailed):
                    step.play(experiment)
    except TebedError as error:
        if not experiment.outcome:
            raise
        if experiment.outcome["passed"]:  # it went wrong while the record was being closed
            return experiment.outcome | {"passed": False, "error": str(error)}
    return experiment.outcome


class Series:
    def __init__(self, name: str, junit: Path | None) -> None:
        self.outcomes: list[Json] = []
        self._name = name
        self._junit = junit

    def run(self, experiment: Experiment, play: Callable[[Experiment], object]) -> None:
        self._report(self._unfinished("the run did not end"))  # stands if this process is killed
        cause = "interrupted"
        try:
            play(experiment)
        except TebedError as error:
            cause = str(error)
            raise
        finally:
            self.outcomes.append(experiment.outcome or self._unfinished(cause))
            self._report()

    def as_json(self, repeated: bool) -> Json:
        passed = all(outcome["passed"] for outcome in self.outcomes)
        return self.outcomes[-1] | ({"passed": passed, "runs": self.outcomes} if repeated else {})

    def _unfinished(self, cause: str) -> Json:
        nothing: Json = {"states": {}, "sequences": {"rigid": [], "localizable": []}, "checks": []}
        return {"passed": False, **nothing, "error": cause, "seconds": 0.0, "name": self._name}

    def _report(self, *pending: Json) -> None:
        if self._junit:
            write_junit([*self.outcomes, *pending], self._junit)
