import gzip

import pytest

from tebed.errors import InputError
from tebed.network.read.links import read_links

K7 = """{"location": "lab", "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:32:22.0,1,2,11,-70.5,1.0,100
2018-01-11T16:32:22.0,1,2,12,-90.5,0.2,100
2018-01-11T16:32:23.0,2,1,11,-70.5,0.5,100
2018-01-11T16:32:24.0,2,3,11,-70.5,0.9,100
2018-01-11T16:32:24.0,3,2,11,-70.5,0.9,100
2018-01-11T16:32:24.0,3,2,12,-70.5,0.05,100
2018-01-11T16:32:25.0,3,,11,,0,100
"""


@pytest.fixture
def read(tmp_path):
    def read(content, min_quality=None, known=None):
        path = tmp_path / "links"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return {a + b for a, b in read_links(path, known, min_quality, read.notices.append)[1]}

    read.notices = []
    return read


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1,2\n3,2\n",
        "1 2\n2 3\n",
        "1 2\n2 1\n2 3\n3 2\n",
        "A;B\n1;2\n2;1\n2;3\n",
        "Links from a to b\n1 2\n2 3\n",
        "exported,today\na,b\n1,2\n2,3\n",
        "Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n",
        "distance\tNode 2\tNode 1\n7.5\t1\t2\n3\t2\t3\n",
        "src,dst\n1,2\n2,1\n2,3\n3,2\n3,4\n",
        "1 2 0.1\n2 1 1\n2 3 1\n3 2 1\n3 4 1\n4 3 0\n",
    ],
)
def test_links_without_a_threshold(read, content):
    assert read(content) == {"12", "23"}


@pytest.mark.parametrize(
    ("content", "threshold"),
    [
        (K7, 0.5),
        (gzip.compress(K7.encode()), 0.5),
        ("1 2 0,5\n2 1 0,9\n2 3 0,9\n3 2 0,4\n3 4 1\n", 0.5),
        ("a,b,quality\n1,2,0.7\n1,2,0.7\n1,2,0.7\n2,3,0.69\n", 0.7),
        ("PRR (%),RX,TX\n80,1,2\n50,2,1\n49,2,3\n90,3,2\n", 0.5),
        ("a,b,pdr\n1,2,50%\n2,3,49 %\n", 0.5),
        ("from,to,RSSI (dBm)\n1,2,-80\n2,1,0\n2,3,-81\n3,2,-60\n", -80),
    ],
)
def test_a_link_needs_the_mean_quality_both_ways(read, content, threshold):
    assert read(content, threshold) == {"12"}


def test_nodes_may_be_called_a_and_b(read):
    assert read("a,b\nP,a\na,b\n") == {"Pa", "ab"}
    assert read("P,a\na,b\nb,P\n") == {"Pa", "ab", "Pb"}
    assert not read.notices
    assert read("a,b\nP,a\nP,b\n") == {"Pa", "Pb"}
    assert "was read as the header" in read.notices[0]


def test_everything_that_is_left_out_is_counted(read):
    rows = "1 2 1\n2 1 1\n1 1 1\n9 1 1\n1 9 1\n2 3\n3 1 1\n1 3 0.1\n1 2 1\n"
    assert read(rows, 0.5, known={"1", "2", "3"}) == {"12"}
    assert [notice.split(": ", 1)[1] for notice in read.notices] == [
        "left out 1 row (line 3): a link from a node to itself.",
        "left out 2 rows (first at line 4): a node that is not in the nodes file.",
        "left out 1 row (line 6): no quality.",
        "not in the nodes file: 9.",
        "rows that repeat a link, and were averaged: 1.",
        "links left out for their low quality, counting each direction: 1.",
        "links left out because they work one way only: 1.",
    ]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2\n2 1\n2 3\n", {}, "line 3: some links are listed in both directions, but 2 to 3 only in one"),
        ("von,nach\n1,2\n2,3\n", {}, "line 1: cannot tell which columns"),
        ("1 2 11 0.5\n", {}, "line 1: cannot tell which columns"),
        ("a,b,pdr\n1,2,good\n", {}, "line 2: the quality 'good' is not a number"),
        ("a,b\n1,2\n", {"min_quality": 0.5}, "no column holds a quality"),
        ("1 2 0.25\n2 1 0.5\n", {"min_quality": 50}, "no link reaches --min-quality 50. Choose from 0.25"),
        ("a,b\n01,02\n", {"known": {"1", "2"}}, "nodes that the nodes file lacks: 01, 02"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_too_many_nodes_are_refused(read, monkeypatch):
    monkeypatch.setattr("tebed.network.read.links.MAX_NODES", 2)
    with pytest.raises(InputError, match="line 2: more than the limit of 2 nodes"):
        read("1 2\n2 3\n3 4\n")
