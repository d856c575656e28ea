"""The tables of testbed.toml that concern ranging."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from tebed.lab.toml_file import NodeId, Table

_Pin = Annotated[int, Field(ge=0, le=54)]
_Share = Annotated[float, Field(ge=0, le=1)]
_LONG_MODE_SLOWNESS = 3
LONG_MODE_BOARDS = 25  # beyond so many, its frames mostly collide
_SPARE_PINS = 33, 32, 22, 13, 14, 16, 17, 21, 25, 26


class Ranging(Table):
    """The pins are those of the Makerfabs ESP32 UWB."""

    chip: Literal["dw1000"] = "dw1000"
    sck: _Pin = 18
    miso: _Pin = 19
    mosi: _Pin = 23
    cs: _Pin = 4
    reset: _Pin = 27
    irq: _Pin = 34
    amplifier: bool = False  # as on their Pro boards

    @property
    def pins(self) -> dict[str, int]:
        return self.model_dump(exclude={"chip", "amplifier"})

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.pins.values())) < len(self.pins):
            raise ValueError(f"two signals share a pin ({_listed(self.pins)}). Give each its own")
        return self

    def clash(self, leds: Mapping[str, object]) -> str | None:
        """What is wrong, and its cure, if an LED has one of these pins."""
        signals = {pin: signal for signal, pin in self.pins.items()}
        for led, pin in leds.items():
            if type(pin) is int and pin in signals:
                free = next(spare for spare in _SPARE_PINS if spare not in (*signals, *leds.values()))
                return (
                    f"GPIO {pin} is both the {led} LED and the DW1000's {signals[pin]}. "
                    f"Wire the LED to another pin, such as {led} = {free} on a classic ESP32"
                )
        return None


RangingEntry = Annotated[
    Ranging, BeforeValidator(lambda value: {"chip": value.lower()} if isinstance(value, str) else value)
]


class Dw1000(Table):
    """What all of a lab's chips must share."""

    # Files from before this key describe boards that run the fast mode. `tebed init` writes "long".
    mode: Literal["fast", "long"] = "fast"

    _is_chosen: bool = PrivateAttr(True)

    @property
    def is_chosen(self) -> bool:
        """False in the built-in lab, whose chips a run may suit to its network."""
        return self._is_chosen

    @property
    def slowness(self) -> int:
        """About how many times as long as in the fast mode readings take to gather."""
        return _LONG_MODE_SLOWNESS if self.mode == "long" else 1


class VirtualDw1000(Table):
    noise_m: Annotated[float, Field(ge=0, le=5)] = 0.1
    clock_ppm: Annotated[float, Field(ge=0, le=50)] = 20
    antenna_spread_m: Annotated[float, Field(ge=0, le=1)] = 0.02
    obstructed: _Share = 0
    loss: _Share = 0.02
    reach_m: Annotated[float, Field(gt=0)] | None = None
    seed: int = 0
    missing: tuple[NodeId, ...] = ()
    hung: tuple[NodeId, ...] = ()
    gain_spread_db: Annotated[float, Field(ge=0, le=10)] = 1


def _listed(pins: Mapping[str, int]) -> str:
    return ", ".join(f"{signal} = {pin}" for signal, pin in pins.items())
