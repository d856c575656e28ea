"""Columns that are assumed are checked for sense."""

import pytest

from tebed.errors import InputError


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"links": "1 2 3\n2 3\n3 4\n4\n"},
            "line 2: 2 cells, where other rows have 3, as in an adjacency list",
        ),
        ({"links": "".join(f"{n} {n}.5 7\n" for n in range(9))}, "looks like a coordinate. .* after --nodes"),
        ({"links": "id,x,y,anchor\n1,0,0,yes\n2,5,5,no\n"}, "seems to list nodes"),
        ({"nodes": "gain 1 2 -50\n", "range_m": 5}, r"holds links \(TOSSIM gains\).* after --links"),
    ],
)
def test_a_senseless_reading_is_refused(load, files, message):
    with pytest.raises(InputError, match=message):
        load(**files)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("1 0 0\n2 0 9\n3 0 20\n", "the column taken for x is constant"),
        ("1 0 0 2\n2 4 9\n3 8 20 2\n", "line 2 has 3 cells and line 1 has 4"),
        ("".join(f"{n} {n} {n % 2}\n" for n in range(5)), "every node within 10 m of every other"),
        ("1 0 0\n2 900 1\n3 5 700\n", "no node within 10 m of another"),
        ("1 48.137 11.575\n2 53.551 9.993\n", "taken for metres, but could be degrees"),
        ("site code,x,y\nA,0,0\nB,1,2\nC,3,1\n", "'site code' is taken for the ids"),
        ("3\n1 0 0\n2 4 9\n3 8 20\n", "left out line 1: it counts the rows below it"),
    ],
)
def test_a_doubtful_reading_gets_a_notice(load, content, notice):
    load(content, range_m=10)
    assert notice in load.notices


def test_ids_may_have_a_point(load):
    assert load("1.1 0 0\n1.2 4 9\n2.1 8 20\n", range_m=10).nodes == ("1.1", "1.2", "2.1")
