"""When a node speaks."""

import pytest

from tebed_device.protocol.beat import ALL_STATEMENTS, HELLO_TURN, ONE_STATEMENT, Beat
from tebed_device.protocol.ticks import Timing


def turns(beat, count, now=0):
    taken = []
    for _ in range(count):
        gap_ms, now = beat.due_at - now, beat.due_at
        taken.append((gap_ms, beat.take_turn(now)))
    return taken


def test_after_news_the_intervals_double_up_to_a_beat():
    beat = Beat(Timing(), [], 99, 0)
    beat.tell_statements(0)
    gaps, subjects = zip(*turns(beat, 7), strict=True)
    assert gaps == pytest.approx([62, 124, 248, 496, 992, 1000, 1000], rel=1 / 8)
    assert subjects == (HELLO_TURN | ALL_STATEMENTS, *[ONE_STATEMENT, HELLO_TURN] * 3)


@pytest.mark.parametrize(("crowd", "most_a_second"), [(4, 18), (20, 5), (50, 3)])
def test_however_much_news_there_is_a_crowd_bounds_the_pace(crowd, most_a_second):
    beat, count = Beat(Timing(), [None] * crowd, 1, 0), 0
    for now in range(10_000):
        beat.tell_links(now)
        if now >= beat.due_at:
            count += bool(beat.take_turn(now))
    assert most_a_second - 3 <= count / 10 <= most_a_second
