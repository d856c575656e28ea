"""Options that several commands share, and the subjects under which a long help lists them.

Each idea has one spelling: `--duration` is how long to go on, `--timeout` when to give up, and `--run` a
run's record. Help shows an option's first name only, so any further ones are hidden aliases.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

SUBJECTS = NETWORK, RADIO, NODES, ADVICE, RUN, RESULTS = (
    "The network",
    "Its radio links",
    "What its nodes run",
    "Advice",
    "The run",
    "Results",
)


def option(subject: str, metavar: str | None, text: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=subject, **limits)


Json = Annotated[bool, option(RESULTS, None, "Print the result as JSON, and nothing else.", "--json")]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="The lab's file. [default: ./testbed.toml]")
]

Nodes = Annotated[
    Path | None,
    option(NETWORK, "FILE", "Nodes: a table of id, x, y, z, beacon, or a map, graph or workbook."),
]
Links = Annotated[
    Path | None,
    option(NETWORK, "FILE", "Links: a table of a, b and perhaps a quality, or a graph or matrix."),
]
MinQuality = Annotated[
    float | None, option(NETWORK, "Q", "Keep the links that reach this quality both ways.")
]
Range = Annotated[
    float | None,
    option(
        NETWORK,
        "METRES",
        "The radios' reach: link the nodes that are this close. It measures nothing, unlike the file of "
        "distances that locate and plot take as --ranges, and the chip that run takes as --ranging.",
        "--range",
    ),
]
Ranges = Annotated[
    Path | None,
    option(
        NETWORK,
        "FILE",
        "Distances that were measured: a table of a, b, range_m. The radios' reach is --range in other "
        "commands, and `run --ranging` has boards measure distances.",
    ),
]
Beacons = Annotated[str | None, option(NETWORK, "1,2,A", "The beacons, in place of the file's.")]
Coordinates = Annotated[
    str | None, option(NETWORK, "lat,lon|lon,lat|metres", "What the positions are, if the file does not say.")
]
Part = Annotated[
    str | None, option(NETWORK, "NAME", "The sheet, site or graph, in a file that holds several.")
]
Record = Annotated[Path | None, option(NETWORK, "DIR", "A run's record, as `tebed run` wrote it.", "--run")]

Measured = Annotated[
    bool, option(RADIO, None, "Give each direction of a link its own delivery ratio.", "--measured")
]
TraceChannel = Annotated[
    int | None, option(RADIO, "N", "With --measured: one channel of a trace. [default: all]")
]
Replay = Annotated[
    float | None, option(RADIO, "SPEED", "With --measured: follow a trace through time; 1 is its own pace.")
]
Shadowing = Annotated[float, option(RADIO, "DB", "With --range: log-normal links with this deviation.")]
Bursts = Annotated[int, option(RADIO, "MS", "Lose frames in outages of this mean length.")]
RssiNoise = Annotated[float, option(RADIO, "DB", "The deviation of each frame's RSSI.")]

Algorithm = Annotated[str, option(NODES, "A", "te, te+, ite, we, tp, or a detector's .py file.")]
ChipSpeed = Annotated[bool, option(NODES, None, "Make virtual ESP32s as slow as real ones.", "--chip-speed")]
Platform = Annotated[
    str | None, option(NODES, "esp32|telosb", "The kind of virtual board. [default: the lab's]")
]

Ports = Annotated[
    list[str] | None,
    typer.Option(
        "--port", metavar="P", help="Use this port only; may be repeated. [default: TEBED_PORTS, or a search]"
    ),
]
OnlyNodes = Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this node. Repeatable.")]
FirmwareSource = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A changed copy of device/, in place of tebed's own.")
]
DetectorFile = Annotated[
    str | None, typer.Option("--algorithm", metavar="FILE.py", help="Your own detector, to install and run.")
]
