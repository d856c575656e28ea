"""Tables that the release read correctly give the same network as they did."""

import json
import os
import random
import subprocess
import sys
from itertools import combinations

from tests.support.release import unpack_release

_READER = """
import json, sys
from pathlib import Path
from tebed.errors import InputError
from tebed.network.load import load_network
results = []
for nodes, links, *options in json.load(sys.stdin):
    try:
        n = load_network(nodes and Path(nodes), links and Path(links), *options, None, lambda _: None)
        results.append([n.nodes, sorted(n.links), sorted(n.beacons), n.positions])
    except InputError as error:
        results.append(str(error))
print(json.dumps(results))
"""
NAMINGS = [str, str, lambda n: str(n - 1), "{:02}".format, "n{}".format, lambda n: chr(64 + n), "1.{}".format]
# The origin and side of a layout in metres, from a desk to UTM.
LAYOUTS = [(0, 1), (0, 10), (-5, 10), (0, 100), (25, 15), (0, 1000), (500_000, 80), (1, 2)]
LINK_HEADERS = ["", "", "a b", "u v", "src dst", "from to", "node1 node2"]


def written(draw, path, header, rows):
    separator = draw.choice([",", ";", "\t", " ", " | "])
    above = draw.choice(["", "", "# made up\n", "Survey of the lab\n" * bool(header)])
    lines = (separator.join(map(str, row)) + "\n" for row in ([header, *rows] if header else rows))
    path.write_text(above + "".join(lines))
    return str(path)


def drawn(seed, folder):
    """The arguments of load_network."""
    draw = random.Random(seed)
    ids = list(map(draw.choice(NAMINGS), range(1, draw.choice([3, 4, 5, 6, 9, 20]) + 1)))
    (origin, side), digits = draw.choice(LAYOUTS), draw.choice([None, 1, 2, 4, 12])
    more = draw.choice([{}, {}, {"z": [1.5]}, {"beacon": ["yes", "no"]}, {"z": [0], "beacon": [0, 1]}])
    rows = [
        [
            node,
            *(round(origin + draw.uniform(0, side), digits) for _ in "xy"),
            *map(draw.choice, more.values()),
        ]
        for node in ids
    ]
    header = draw.choice([[], ["id", "x", "y", *more], ["name", "X (m)", "Y (m)", *more]])
    nodes = written(draw, folder / f"{seed}.nodes", header, rows)
    if draw.random() < 0.4:
        return nodes, None, None, side * draw.choice([0.3, 0.6, 2])
    pairs = list(combinations(ids, 2))
    pairs = draw.sample(pairs, min(len(pairs), draw.choice([2, 3, 4, 5, 30])))
    pairs += [pair[::-1] for pair in pairs[: draw.choice([0, 0, 1, 99])]]
    qualities = draw.choice([[], [], [0, 1], [0.2, 0.9], [-90, -60], [3, 2, 1]])
    header = draw.choice(LINK_HEADERS).split()
    header += ["quality"] * bool(header and qualities)
    rows = [[*pair, *draw.sample(qualities, bool(qualities))] for pair in pairs]
    least = draw.choice([None, qualities[1]]) if qualities else None
    return draw.choice([nodes, None]), written(draw, folder / f"{seed}.links", header, rows), least, None


def differences(folder, seeds):
    cases = [drawn(seed, folder) for seed in seeds]
    then, now = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", _READER], input=json.dumps(cases).encode(), env=env
            )
        )
        for env in (os.environ | {"PYTHONPATH": str(unpack_release(folder / "release"))}, os.environ)
    )
    read = [
        (case, old, new) for case, old, new in zip(cases, then, now, strict=True) if isinstance(old, list)
    ]
    assert len(read) > 0.8 * len(cases)
    return [(case, old, new) for case, old, new in read if old != new]


def test_what_the_release_read_is_read_alike(tmp_path):
    assert differences(tmp_path, range(1000)) == []
