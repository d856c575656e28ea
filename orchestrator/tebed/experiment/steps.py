"""The steps of a scenario file. Each can be tried on a world beforehand, and played on an experiment."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from tebed.experiment.api import QUIET_TIMEOUT_S, Experiment
from tebed.experiment.ranging import POSITION_TIMEOUT_S, expected_point
from tebed.experiment.world import MAX_LOSS, World
from tebed.lab.config import Metres
from tebed.lab.toml_file import NodeId, Table

Seconds = Annotated[float, Field(ge=0, le=7 * 86_400)]
Nodes = tuple[NodeId, ...]


class Step(Table):
    do: str

    def rehearse(self, world: World) -> World:
        """The world after this step. Raises InputError if the step makes no sense in it."""
        return world

    def play(self, experiment: Experiment) -> None:
        raise NotImplementedError

    def __str__(self) -> str:
        raise NotImplementedError


class Beacon(Step):
    node: NodeId

    def rehearse(self, world: World) -> World:
        return world.with_beacon(self.node, self.do == "provision_beacon")

    def play(self, experiment: Experiment) -> None:
        (experiment.provision_beacon if self.do == "provision_beacon" else experiment.withdraw_beacon)(
            self.node
        )

    def __str__(self) -> str:
        return f"{self.do.replace('_', ' ')} {self.node}"


class Power(Step):
    node: NodeId

    def rehearse(self, world: World) -> World:
        return world.with_power(self.node, self.do == "power_on")

    def play(self, experiment: Experiment) -> None:
        (experiment.power_on if self.do == "power_on" else experiment.power_off)(self.node)

    def __str__(self) -> str:
        return f"{self.do.replace('_', ' ')} node {self.node}"


class Cut(Step):
    between: tuple[NodeId, NodeId]

    def rehearse(self, world: World) -> World:
        return world.with_cut(*self.between, self.do == "cut_link")

    def play(self, experiment: Experiment) -> None:
        (experiment.cut_link if self.do == "cut_link" else experiment.restore_link)(*self.between)

    def __str__(self) -> str:
        return f"{self.do.replace('_', ' ')} {'-'.join(self.between)}"


class Move(Step):
    to: Annotated[dict[NodeId, tuple[Metres, Metres]], Field(min_length=1)]

    def rehearse(self, world: World) -> World:
        return world.with_moves(self.to)

    def play(self, experiment: Experiment) -> None:
        experiment.move(self.to)

    def __str__(self) -> str:
        return f"move {', '.join(self.to)}"


class SetLoss(Step):
    share: Annotated[float, Field(ge=0, le=MAX_LOSS)]

    def play(self, experiment: Experiment) -> None:
        experiment.set_loss(self.share)

    def __str__(self) -> str:
        return f"drop {self.share:.0%} of frames"


class SetDelivery(Step):
    sender: NodeId
    receiver: NodeId
    share: Annotated[float, Field(ge=0, le=1)]

    def rehearse(self, world: World) -> World:
        return world.with_delivery(self.sender, self.receiver, self.share)

    def play(self, experiment: Experiment) -> None:
        experiment.set_delivery(self.sender, self.receiver, self.share)

    def __str__(self) -> str:
        return f"deliver {self.share:.0%} of the frames from {self.sender} to {self.receiver}"


class Wait(Step):
    seconds: Seconds

    def play(self, experiment: Experiment) -> None:
        experiment.wait(self.seconds)

    def __str__(self) -> str:
        return f"wait {self.seconds:g} s"


class WaitUntilQuiet(Step):
    timeout_s: Seconds = QUIET_TIMEOUT_S

    def play(self, experiment: Experiment) -> None:
        experiment.wait_until_quiet(self.timeout_s)

    def __str__(self) -> str:
        return "wait until quiet"


class ExpectStates(Step):
    NOT_STATES: ClassVar = {"do", "within_s"}

    flexible: Nodes | None = None
    rigid: Nodes | None = None
    localizable: Nodes | None = None
    beacon: Nodes | None = None
    offline: Nodes | None = None
    within_s: Seconds = 0

    @property
    def expected(self) -> dict[str, Nodes]:
        return self.model_dump(exclude=self.NOT_STATES, exclude_none=True)

    @model_validator(mode="after")
    def _can_pass_and_can_fail(self) -> Self:
        if not self.expected:
            raise ValueError("expects nothing. Add a list such as localizable = []")
        _require_once([node for nodes in self.expected.values() for node in nodes])
        return self

    def rehearse(self, world: World) -> World:
        world.require(*(node for nodes in self.expected.values() for node in nodes))
        return world

    def play(self, experiment: Experiment) -> None:
        experiment.expect_states(self.within_s, **self.expected)

    def __str__(self) -> str:
        return "check the states"


class ExpectSequence(Step):
    state: Literal["rigid", "localizable"]
    waves: tuple[Annotated[Nodes, Field(min_length=1)], ...]
    among: Nodes | None = None
    label: str | None = None
    source: str = "expected"

    @model_validator(mode="after")
    def _can_pass(self) -> Self:
        _require_once([node for wave in self.waves for node in wave])
        return self

    def rehearse(self, world: World) -> World:
        world.require(*(node for wave in self.waves for node in wave), *self.among or ())
        return world

    def play(self, experiment: Experiment) -> None:
        experiment.expect_sequence(self.state, self.waves, self.among, self.label, self.source)

    def __str__(self) -> str:
        return f"check the {self.state} sequence"


class _ExpectPosition(Step):
    node: NodeId
    tolerance_m: Annotated[float, Field(gt=0)]
    at: tuple[Metres, Metres] | None = None
    within_s: Seconds = POSITION_TIMEOUT_S

    def rehearse(self, world: World) -> World:
        expected_point(world, self.node, self.at)
        return world

    def play(self, experiment: Experiment) -> None:
        experiment.expect_position(self.node, self.tolerance_m, self.at, self.within_s)

    def __str__(self) -> str:
        return f"check the position of {self.node}"


STEPS: dict[str, type[Step]] = {
    "provision_beacon": Beacon,
    "withdraw_beacon": Beacon,
    "move": Move,
    "power_off": Power,
    "power_on": Power,
    "cut_link": Cut,
    "restore_link": Cut,
    "set_loss": SetLoss,
    "set_delivery": SetDelivery,
    "wait": Wait,
    "wait_until_quiet": WaitUntilQuiet,
    "expect_states": ExpectStates,
    "expect_sequence": ExpectSequence,
    "expect_position": _ExpectPosition,
}


def _require_once(nodes: list[str]) -> None:
    seen: set[str] = set()
    for node in nodes:
        if node in seen:
            raise ValueError(f"node {node} is listed twice. Keep one")
        seen.add(node)
