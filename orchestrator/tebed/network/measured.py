"""Networks whose links are as real ones are: each direction delivers its own share of the frames."""

import math
import random
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import takewhile
from typing import Any, NamedTuple

from tebed.errors import InputError
from tebed.network.fading import SENSITIVITY_DBM, delivery_at
from tebed.network.links import MAX_LINKS, _distances
from tebed.network.model import Link, Network, require_network

USABLE_DELIVERY = 0.3  # nodes admit every link that delivers this share both ways; weaker ones they may not
MOST_SHADOWING_DB = 12

_PATH_LOSS_DB_PER_DECADE = 30
_HARDWARE_SPREAD_DB = 1.0  # of transmitters' power and of receivers' sensitivity
_FAINTEST = 0.005
_FAINTEST_DB = 8  # so far below the sensitivity, a link delivers less than that
_TAIL_SIGMAS = 3
_ROUNDING = 1e-9  # the mean of 0.7, 0.7 and 0.7 reaches 0.7


class Direction(NamedTuple):
    """How well a receiver hears a sender."""

    delivery: float
    rssi_dbm: float | None = None


class Change(NamedTuple):
    """A direction's quality from some time after the start."""

    at_ms: int
    sender: str
    receiver: str
    direction: Direction


@dataclass(frozen=True)
class MeasuredNetwork(Network):
    """A network in which each direction of a link delivers its own share of the frames.

    `load_measured` and `shadowed_network` make one, and `simulate` and `Experiment` take it as any other.
    Its `links` are those that ever carry frames both ways, and `over(0.3)` keeps those that are that good.
    """

    directions: Mapping[tuple[str, str], Direction] = field(default_factory=dict)  # by sender and receiver
    changes: tuple[Change, ...] = ()  # in order of time

    def over(self, least: float = USABLE_DELIVERY, at_ms: int = 0) -> Network:
        """The plain network of the links that deliver at least this share both ways at that time."""
        floor = least - _ROUNDING
        return self._plain(pair for pair, then in self._at(at_ms).items() if then.delivery > max(floor, 0))

    def carrying(self, from_ms: int, until_ms: int) -> Network:
        """The plain network of the links that carry any frames each way between those times."""
        heard = [pair for pair, then in self._at(from_ms).items() if then.delivery]
        changes = (c for c in self.changes if from_ms < c.at_ms <= until_ms and c.direction.delivery)
        return self._plain(heard + [(change.sender, change.receiver) for change in changes])

    def with_deliveries(self, shares: Mapping[tuple[str, str], float]) -> "MeasuredNetwork":
        """These directions deliver these shares throughout, whatever a trace says."""
        changes = (change for change in self.changes if (change.sender, change.receiver) not in shares)
        return measured_network(self, {**self.directions, **shares}, changes)

    def _at(self, at_ms: int) -> dict[tuple[str, str], Direction]:
        past = takewhile(lambda change: change.at_ms <= at_ms, self.changes)
        return {**self.directions, **{(c.sender, c.receiver): c.direction for c in past}}

    def _plain(self, heard: Iterable[tuple[str, str]]) -> Network:
        return Network(**_plain_fields(self) | {"links": _both_ways(heard) & self.links})


def measured_network(
    network: Network, directions: Mapping[tuple[str, str], Direction | float], changes: Iterable[Change] = ()
) -> MeasuredNetwork:
    """The network's nodes and beacons, with these directions in place of its links."""
    first = {pair: d if isinstance(d, Direction) else Direction(d) for pair, d in directions.items()}
    later = tuple(sorted(changes, key=lambda change: change.at_ms))
    known, heard = set(network.nodes), set()
    for (a, b), direction in (*first.items(), *(((c.sender, c.receiver), c.direction) for c in later)):
        check_direction(known, a, b, direction.delivery)
        if direction.delivery:
            heard.add((a, b))
    plain = _plain_fields(network) | {"links": _both_ways(heard)}
    first = {pair: direction for pair, direction in first.items() if direction.delivery}
    return MeasuredNetwork(**plain, directions=first, changes=later)


def shadowed_network(network: Network, range_m: float, sigma_db: float, seed: int = 0) -> MeasuredNetwork:
    """Links of every quality between the network's positions, by log-normal shadowing.

    `sigma_db` is the deviation of the fades, such as 4. With no fade, a link of the range's length delivers
    half its frames. A pair draws one fade for both directions, which differ because no two transmitters or
    receivers are alike.
    """
    require_network(network)
    if network.positions.keys() != set(network.nodes):
        raise InputError("shadowing draws links from positions. Give every node one.")
    if not (range_m > 0 and sigma_db >= 0):
        raise InputError("range_m must be above 0, and sigma_db 0 or more.")
    draw = random.Random(f"graded shadowing {seed}")
    power, keenness = ({n: draw.gauss(0, _HARDWARE_SPREAD_DB) for n in network.nodes} for _ in range(2))
    slack_db = _FAINTEST_DB + _TAIL_SIGMAS * math.hypot(sigma_db, _HARDWARE_SPREAD_DB, _HARDWARE_SPREAD_DB)
    reach_m = range_m * 10 ** (slack_db / _PATH_LOSS_DB_PER_DECADE)
    directions = {}
    for a, b, distance in _distances(network, reach_m):
        gain_db = draw.gauss(0, sigma_db) - _PATH_LOSS_DB_PER_DECADE * math.log10(distance / range_m + 1e-3)
        for sender, receiver in ((a, b), (b, a)):
            rssi = SENSITIVITY_DBM + gain_db + power[sender]
            if (delivery := delivery_at(rssi + keenness[receiver])) >= _FAINTEST:
                directions[sender, receiver] = Direction(round(delivery, 3), round(rssi, 1))
        if len(directions) > 2 * MAX_LINKS:
            raise InputError(f"The range gives over {MAX_LINKS:,} links, the limit. Use a shorter one.")
    return measured_network(network, directions)


def check_direction(nodes: Container[str], a: str, b: str, delivery: float) -> None:
    if a == b or a not in nodes or b not in nodes:
        raise InputError(f"{a} to {b} is no link. Name two of the network's nodes.")
    if not 0 <= delivery <= 1:
        raise InputError(f"{a} to {b}: a delivery of {delivery:g} is no share. Give 0 to 1.")


def _both_ways(pairs: Iterable[tuple[str, str]]) -> frozenset[Link]:
    heard = set(pairs)
    return frozenset((a, b) for a, b in heard if a < b and (b, a) in heard)


def _plain_fields(network: Network) -> dict[str, Any]:
    return {part.name: getattr(network, part.name) for part in fields(Network)}
