"""What nodes send, as docs/mqtt.md describes it. Anything else on their topics is dropped."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter

from tebed_device.protocol.geometry import MAX_COORDINATE_MM

State = Literal["flexible", "rigid", "localizable", "beacon"]
Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Count = Annotated[int, Field(ge=0, lt=1 << 63)]
_Percent = Annotated[int, Field(ge=0, le=100)]
Label = Annotated[str, Field(max_length=64)]
Addresses = Annotated[list[Word], Field(max_length=128)]
Millimetres = Annotated[int, Field(ge=-MAX_COORDINATE_MM, le=MAX_COORDINATE_MM)]


class Verdict(BaseModel):
    epoch: Word
    state: State
    step: Word
    proof: Label
    via: Addresses = []
    parents: Addresses = []
    roots: Addresses = []


class Numbered(BaseModel):
    boot: Word
    seq: Word
    ms: Count


class Transition(Numbered, Verdict):
    type: Literal["state"]


class Crash(Numbered):
    type: Literal["crash"]
    error: Annotated[str, Field(max_length=1000)]


class _Ranges(BaseModel):
    type: Literal["ranges"]
    boot: Word
    ms: Count
    ranges: Annotated[list[tuple[Word, Millimetres]], Field(max_length=256)]


class _Chip(BaseModel):
    fault: Label | None
    antenna_delay: Word
    mode: Literal["fast", "long"] = "fast"
    amplifier: bool = False
    calibration: Literal["none", "valid", "stale", "biased"] | None = None


class Settings(BaseModel):
    beacon: tuple[Millimetres, Millimetres] | None = None
    algorithm: Label = "te"
    shaping: Label = "off"
    rssi_floor_dbm: int | None = None
    tx_power_dbm: int | None = None
    repeat_ms: int | None = None
    hold_ms: int | None = None
    loss_percent: int = 0


class Status(BaseModel):
    boot: Word
    address: Word
    platform: Label
    runtime: Label = ""
    build: Label = ""
    channel: Word | None = None
    raised_db: Word = 0
    first_seq: Word
    next_seq: Word
    free_heap: Count | None = None
    verdict: Verdict
    settings: Settings
    neighbours: Annotated[
        list[tuple[Word, Annotated[int, Field(ge=-255, le=255)], bool]], Field(max_length=256)
    ]
    protocol: Word = 1  # the frame format, which the firmware of tebed 0.1 does not state
    links: Annotated[list[tuple[Word, _Percent, _Percent, Word, Word]], Field(max_length=256)] = []
    withdrawal_ms: Count | None = None  # the node's stated time
    counters: Annotated[dict[Label, Count], Field(max_length=32)]
    ranging: _Chip | None = None


class Ack(BaseModel):
    id: Label
    ok: bool
    epoch: Word = 0
    error: Annotated[str, Field(max_length=1000)] = ""


class Will(BaseModel):
    boot: Word


EVENT: TypeAdapter[Transition | Crash] = TypeAdapter(
    Annotated[Transition | Crash, Field(discriminator="type")]
)
