"""tebed calibrate"""

import json
import math
from itertools import combinations
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify
from tebed.errors import InputError, TebedError
from tebed.text import in_order, listing, printable

if TYPE_CHECKING:
    from tebed.fleet.fleet import Fleet
    from tebed.lab.config import Lab
    from tebed.network.model import Link

_ANSWER_S = 15
_MEASURING_S = 180
_UNDETERMINED = "left as it was: its measured pairs lead to no triangle. Give more distances, or more time."


def calibrate(
    distances: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="True distances: a, b, range_m. [default: from the lab's x and y]"),
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="S", min=1, max=3600, help="The longest to measure. [default: by the radio's mode]"
        ),
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the usual delay.")] = False,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Find each DW1000's antenna delay from known distances, and store it on its board."""
    from tebed.cli.inputs import require_ranging
    from tebed.experiment.rig import live_fleet
    from tebed.fleet.ranging.calibration import METRES_PER_TICK
    from tebed.fleet.roll_call import call_roll
    from tebed.lab.config import load_lab
    from tebed_device.esp32.ranging.exchange import USUAL_ANTENNA_DELAY

    if reset and distances:
        raise InputError("--reset measures nothing, so it takes no --distances. Leave one out.")
    lab = load_lab(config)
    boards = require_ranging(lab)
    known = {} if reset else _known_distances(lab, boards, distances)
    timeout = timeout or _MEASURING_S * lab.dw1000.slowness
    with live_fleet(lab, exclusive=True) as fleet:
        nodes = call_roll(fleet).nodes
        before = {name: chip["antenna_delay"] for name in boards if (chip := nodes[name].chip)}
        if not before:
            raise TebedError("no board that ranges is online. Check them with `tebed doctor`.")
        wanted = dict.fromkeys(before, USUAL_ANTENNA_DELAY)
        if not reset:
            wanted = {
                n: before[n] + round(m / METRES_PER_TICK) for n, m in _offsets(fleet, known, timeout).items()
            }
        commands = {name: {"op": "calibrate", "antenna_delay": delay} for name, delay in wanted.items()}
        acks = fleet.try_commands(commands, _ANSWER_S)
    rows = []
    for name in in_order(boards):
        ack, chip = acks.get(name), nodes[name].chip
        if ack and ack.ok:
            change_m = round((before[name] - wanted[name]) * METRES_PER_TICK, 3) + 0.0
            rows.append({"node": name, "ok": True, "antenna_delay": wanted[name], "change_m": change_m})
            line = f"antenna delay {wanted[name]} stored; its ranges change by {change_m:+.3f} m"
        else:
            if name in wanted or not chip:
                line = ack.error if ack else "no answer as a board that ranges. Run `tebed doctor`."
            else:
                line = f"its DW1000 {chip['fault']}." if chip["fault"] else _UNDETERMINED
            rows.append({"node": name, "ok": False, "error": line})
        if not as_json:
            print(printable(f"node {name}: {line}"))
    if as_json:
        print(json.dumps({"boards": rows}))
    raise typer.Exit(not all(row["ok"] for row in rows))


def _known_distances(lab: "Lab", boards: list[str], path: Path | None) -> dict["Link", float]:
    from tebed.fleet.ranging.calibration import determined
    from tebed.network.model import link
    from tebed.network.read.ranges import read_ranges

    if path:
        samples = read_ranges(path, boards, notify).samples
        for line, metres in (sample for some in samples.values() for sample in some if sample.metres <= 0):
            raise InputError(f"{path}, line {line}: {metres:g} m is no distance. Correct it.")
        known = {pair: median(sample.metres for sample in some) for pair, some in samples.items()}
    else:
        places = {node: point for node, point in lab.layout.positions.items() if node in boards}
        known = {link(a, b): math.dist(places[a], places[b]) for a, b in combinations(places, 2)}
    if not determined(known):
        cure = "Add the missing side." if path else "Give three boards an x and a y, or use --distances."
        raise InputError(f"{path or lab.path}: has no triangle of boards that range. {cure}")
    return known


def _offsets(fleet: "Fleet", known: dict["Link", float], timeout_s: float) -> dict[str, float]:
    from tebed.fleet.ranging.bias import bias_m
    from tebed.fleet.ranging.calibration import fit_delays, measure

    nodes = fleet.snapshot().nodes
    chips = {name: node.chip for name, node in nodes.items() if node.chip and not node.chip["fault"]}
    older = [name for name, chip in chips.items() if not chip.get("calibration")]
    if 0 < len(older) < len(chips):
        raise TebedError(
            f"the firmware of {listing(older)} is older than the others', and calibrates another way. "
            "Run `tebed update` first."
        )
    # Links may be waiting for their first range, so all that the nodes hear will do.
    heard = {(a, b) for a in chips for b, *_ in nodes[a].status["neighbours"] if b in chips}
    pairs = [pair for pair in known if pair in heard or pair[::-1] in heard]
    notify(f"Measuring {len(pairs)} pairs of neighbours, for up to {timeout_s:g} s. Keep the boards still.")
    measured = measure(fleet, pairs, timeout_s)
    if sparse := set(pairs) - measured.keys():
        notify(
            f"Too few readings, so left out: {listing(map('-'.join, sparse))}. A longer --timeout may help."
        )
    unbiased = {
        (a, b): metres - bias_m(known[a, b], chips[a], chips[b]) for (a, b), metres in measured.items()
    }
    result = fit_delays(unbiased, known)
    if result.left_out:
        notify(f"Left out, as obstructed or wrongly given: {listing(map('-'.join, result.left_out))}.")
    return result.offsets_m
