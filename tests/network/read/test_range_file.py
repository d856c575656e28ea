import pytest

from tebed.errors import InputError
from tebed.network.read.ranges import read_ranges
from tebed.network.read.trace import directed_rows
from tests.network.read.test_link_file import K7


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "file").write_text(content)
        return tmp_path / "file"

    return saved


@pytest.mark.parametrize(
    "content",
    [
        "a,b,range_m\n1,2,1.5\n2,1,2.5\n",
        "1 2 1.5\n2 1 2.5\n",
        "node\tanchor\tdist\terror\n1\t2\t1.5\t0.1\n1\t2\t2.5\t0.1\n",
        "Anchor ID;Tag ID;Distance [cm];RSSI\n1;2;150;-80\n2;1;250,0;-80\n",
        "initiator,responder,distance,measuredDistanceMm\n1,2,2,1500\n2,1,2,2500\n",
        "src,dst,distance_in_km\n1,2,0.0015\n2,1,0.0025\n",
        "UWB_ID1,UWB_ID2,range_raw\n1,2,150 cm\n2,1,2.5m\n1,2,inf\n",
        "1 2 {'weight': 1.5}\n2 1 {'weight': 2.5}\n",
        ",1,2\n1,0,1.5\n2,2.5,0\n",
    ],
)
def test_ranges_as_they_are_published(saved, content):
    samples = read_ranges(saved(content), None, print).samples
    assert {pair: [sample.metres for sample in found] for pair, found in samples.items()} == {
        ("1", "2"): [1.5, 2.5]
    }


def test_impossible_ranges_reach_the_caller_with_their_line(saved):
    ranges = read_ranges(saved("a,b,range\n1,2,-0.2\n\n2,1,0\n1,9,4\n"), ["1", "2"], print)
    assert ranges.samples == {("1", "2"): [(2, -0.2), (4, 0)]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,pdr\n1,2,0.5\n", "no column holds a distance"),
        ("a,b,range (ns)\n1,2,5\n", "the unit 'ns' of distance is not known"),
        ("a,b,range\n1,2,far\n", "line 2: the distance 'far' is not a number"),
    ],
)
def test_what_is_no_range_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_ranges(saved(content), None, print)


def test_a_distance_is_no_quality(load):
    with pytest.raises(InputError, match="holds distances, which are no qualities"):
        load(links="a,b,distance\n1,2,5\n", min_quality=1)


def test_a_trace_gives_each_direction_with_its_time(saved):
    rows = list(directed_rows(saved(K7), None, print))
    assert rows[2] == (5, "2", "1", 0.5, "pdr", -70.5, rows[0].time_s + 1, "11")
    assert [row[1:4] for row in directed_rows(saved("a,b,pdr\n1,2,85%\n"), None, print)] == [
        ("1", "2", 0.85),
        ("2", "1", 0.85),
    ]
