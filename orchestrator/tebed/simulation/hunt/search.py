"""The hunt for a detector's false claims."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tebed.simulation.hunt.cases import Case, draw_case
from tebed.simulation.hunt.judge import Played, play_case
from tebed.simulation.hunt.shrink import size, smallest
from tebed.theory.exact import localizable_nodes

_MOST_SHRUNK = 5  # shrinking one can end at a case that is not the smallest


@dataclass
class Hunt:
    algorithm: str
    cases: int = 0
    localizable: int = 0
    claimed: int = 0
    failing_seeds: list[int] = field(default_factory=list)
    smallest: tuple[Case, Played] | None = None


def hunt(
    algorithm: str, seeds: range, progress: Callable[[int, int], None] = lambda done, total: None
) -> Hunt:
    """Plays a case for each seed, until a few have failed, and shrinks those."""
    found = Hunt(algorithm)
    for seed in seeds:
        case = draw_case(seed)
        played = play_case(case, algorithm)
        found.cases += 1
        found.localizable += len(localizable_nodes(case.network))
        found.claimed += len(played.simulation.ever_localizable)
        found.failing_seeds += [seed] * bool(played.false_claims)
        progress(found.cases, len(seeds))
        if len(found.failing_seeds) == _MOST_SHRUNK:
            break
    if found.failing_seeds:
        failing = sorted(map(draw_case, found.failing_seeds), key=size)
        case = min(
            (smallest(c, lambda c: bool(play_case(c, algorithm).false_claims)) for c in failing), key=size
        )
        found.smallest = case, play_case(case, algorithm)
    return found
