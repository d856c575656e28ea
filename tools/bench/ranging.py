"""How soon and how well are virtual boards placed, when only the beacons are told their positions?

The boards are strewn over a room, one to each 9 m², with a beacon in each corner, and hear each other up to
7 m. After 90 s one board moves by 2 m. Fails unless all are placed by then to a median of 0.2 m, and the
board that moved is within 0.3 m of its new place in another 90 s.
"""

import argparse
import math
import random
import sys
import time
from statistics import median

from tebed.experiment.api import Experiment
from tebed.fleet.events import FleetEvent, Placed
from tebed.lab.config import TEMPLATE_PATH, Lab, Radio, load_lab
from tebed.lab.ranging import Dw1000, VirtualDw1000
from tebed.network.links import disk_links
from tebed.network.model import Network, Point
from tebed.theory.reasons import explain

SECONDS = 90
PLACED_M = 0.2
MOVED_M = 0.3
RANGE_M = 7.0


def room(count: int, chance: random.Random) -> Network:
    """Drawn again until every board is localizable."""
    width, depth = 3 * math.sqrt(count * 1.5), 3 * math.sqrt(count / 1.5)
    while True:
        points = [(x, y) for x in (0, width) for y in (0, depth)]
        points += [(chance.uniform(0, width), chance.uniform(0, depth)) for _ in range(count - 4)]
        positions = {str(number): (round(x, 2), round(y, 2)) for number, (x, y) in enumerate(points, 1)}
        network = Network(tuple(positions), disk_links(positions, RANGE_M), frozenset("1234"), positions)
        if not explain(network):
            return network


def errors_m(placed: dict[str, Placed], truth: dict[str, Point]) -> dict[str, float]:
    return {
        node: math.dist(point, (placed[node]["x"], placed[node]["y"])) if node in placed else math.inf
        for node, point in truth.items()
    }


def since_when(good: list[tuple[float, bool]]) -> float:
    """The time from which it was good to the end."""
    last_bad = max((at for at, is_good in good if not is_good), default=0)
    return min((at for at, _ in good if at > last_bad), default=math.inf)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--boards", type=int, default=14)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--strip", action="store_true", help="the layout of `tebed init`, with no move")
    parser.add_argument("--no-move", action="store_true")
    parser.add_argument("--mode", choices=("long", "fast"), default="long")
    parser.add_argument("--chip-speed", action="store_true", help="boards as slow as real ones")
    for name in ("antenna_spread_m", "obstructed", "loss"):
        parser.add_argument("--" + name.replace("_", "-"), type=float, default=getattr(VirtualDw1000(), name))
    options = parser.parse_args()
    chips = VirtualDw1000(**{k: v for k, v in vars(options).items() if k in VirtualDw1000.model_fields})
    network = (
        load_lab(TEMPLATE_PATH).layout if options.strip else room(options.boards, random.Random(options.seed))
    )
    truth = {
        n: point for n, point in network.positions.items() if n not in {*network.beacons, *explain(network)}
    }
    history: list[tuple[float, dict[str, Placed]]] = []
    ranged_at: list[float] = []
    began = time.monotonic()  # before the boards are switched on

    def listen(event: FleetEvent) -> None:
        if event["type"] == "positions":
            history.append((time.monotonic() - began, event["positions"]))
        elif event["type"] == "ranges":
            ranged_at.extend(time.monotonic() - began for _ in event["ranges"])

    lab = Lab(radio=Radio(shaping="off"), virtual_dw1000=chips, dw1000=Dw1000(mode=options.mode))
    experiment = Experiment(
        network, lab=lab, virtual=True, range_m=RANGE_M, ranging="dw1000", chip_speed=options.chip_speed
    )
    experiment.listeners.append(listen)
    with experiment:
        experiment.wait(max(SECONDS - (time.monotonic() - began), 0))
        still = [entry for entry in history if entry[0] <= SECONDS]
        placed = still[-1][1] if still else {}
        errors = errors_m(placed, truth)
        good_s, all_good_s = (
            since_when([(at, measure(errors_m(then, truth).values()) <= PLACED_M) for at, then in still])
            for measure in (median, max)
        )
        print(f"{len(network.nodes)} boards, {len(network.links)} links, {options.mode} mode; {chips}")
        print(f"  {len(placed)} of {len(truth)} placed, by {len(ranged_at) / SECONDS:.1f} ranges a second")
        print(f"  within {PLACED_M} m: the median from {good_s:.0f} s on, and all from {all_good_s:.0f} s on")
        print(f"  error: median {median(errors.values()):.3f} m, worst {max(errors.values()):.3f} m")
        radii = {node: at["error_m"] for node, at in placed.items() if node in truth}
        inside = sum(errors[node] <= radius for node, radius in radii.items())
        print(f"  radius: median {median(radii.values() or [math.inf]):.3f} m; {inside} within theirs")
        passed = good_s <= SECONDS and len(placed) == len(truth)
        if not (options.strip or options.no_move):
            centre = [sum(axis) / len(truth) for axis in zip(*truth.values(), strict=True)]
            mover = min(truth, key=lambda node: math.dist(truth[node], centre))
            to, moved_at = {mover: (truth[mover][0] + 1.6, truth[mover][1] + 1.2)}, time.monotonic() - began
            experiment.move(to)
            experiment.wait(SECONDS)
            offs = [(at - moved_at, errors_m(then, to)[mover]) for at, then in history if at > moved_at]
            anew_s = since_when([(at, off <= MOVED_M) for at, off in offs])
            print(f"  moved: within {MOVED_M} m from {anew_s:.0f} s on, and {offs[-1][1]:.3f} m at the end")
            passed &= anew_s <= SECONDS
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
