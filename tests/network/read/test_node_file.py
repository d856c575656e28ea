import gzip

import pytest

from tebed.errors import InputError
from tebed.network.read.nodes import read_nodes

CLEAN = "id,x,y,beacon\n1,1.5,-2,yes\nKüche,1200.25,4,no\nB,0,0.5,no\n"
POSITIONS = {"1": (1.5, -2), "Küche": (1200.25, 4), "B": (0, 0.5)}
BODY = CLEAN.split("\n", 1)[1]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, with_beacons=True):
        path = tmp_path / "nodes"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_nodes(path, with_beacons, read.notices.append)

    read.notices = []
    return read


SPELLINGS = {
    "clean": CLEAN,
    "no header": BODY,
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " ,\t"),
    "decimal commas": GERMAN,
    "decimal commas, spaces, no header": BODY.replace(",", " ").replace(".", ","),
    "grouped": GERMAN.replace("1200", "1.200"),
    "grouped in quotes": CLEAN.replace("1200.25", '"1,200.25"'),
    "excel": ("sep=;\n" + GERMAN + ";;;\nTotal;1;2;\n").replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "titles": "Survey, 3 May\nsite:,lab\n\n" + CLEAN,
    "title of column words": "Node positions\n" + BODY.replace(",", " "),
    "comments": "# the id, x, y of each\n" * 300 + CLEAN.replace("yes", "yes  # roof") + "// end\n",
    "numpy": "# y id x beacon\n-2 1 1.5 1\n4 Küche 1200.25 0\n0.5 B 0 0\n",
    "pandas": ",x,y,beacon\n" + BODY.replace("yes", "True").replace("no", "False"),
    "other names": "Role,Y [cm],Mote ID,X_mm\nanchor,-200,1,1500\nsensor,400,Küche,1200250\n,50,B,0\n",
    "concatenated": CLEAN + CLEAN,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_nodes(read, spelling):
    network = read(SPELLINGS[spelling])
    assert (network.nodes, network.beacons, network.positions) == (("1", "Küche", "B"), {"1"}, POSITIONS)


@pytest.mark.parametrize("content", ["id,x,y,z\n1,2,3,4\n", "1 2 3 4\n"])
def test_z_is_the_height(read, content):
    assert (read(content).positions, read(content).heights) == ({"1": (2, 3)}, {"1": 4})


def test_rows_and_columns_that_are_left_out_are_named(read):
    read("Survey\nid,x,y,becon\n1,2,3,yes\n1,2,3,yes\n1,2,3,yes\n")
    assert [notice.split(": ", 1)[1] for notice in read.notices] == [
        "columns not used: becon.",
        "left out 1 row (line 1): a title or comment.",
        "left out 2 rows (first at line 4): a node that is listed twice.",
    ]


def test_a_row_of_words_is_not_taken_for_a_header(read):
    assert read("A,,,sensor\nB,,,no\nC,1,2,anchor\n").nodes == ("A", "B", "C")


def test_the_beacon_column_is_not_read_when_beacons_are_given(read):
    assert read("id,type\n1,telosb\n", with_beacons=False).nodes == ("1",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no rows"),
        ("id,x,y\n", "lists no nodes"),
        ("id,x,y\n1,2,5,3,5\n", "line 2: 5 cells, but the table has 3"),
        ('id,x,y\n1,"1,250",3\n', "line 2: ',' in 1,250 could mark decimals or thousands"),
        ("id;x;y\n1;2,5;3\n2;1.250;4\n", r"line 3: '\.' in 1.250 could mark"),
        ("id,x,y\n1,2,\n", "line 2: node 1 has only one coordinate"),
        ("id,x,y\n1,2,inf\n", "line 2: y 'inf' is not a number"),
        ("id,x,y\n1,2,1e400\n", "line 2: y '1e400' is too large"),
        ("id,x,y\n1,2,3\n1,2,4\n", "line 3: node 1 is listed again"),
        ("id,beacon\n1,maybe\n", "line 2: 'maybe' does not say"),
        ("id,x,X,y\n1,2,3,4\n", "line 1: two columns are called 'x'"),
        ("id,x\n1,2\n", "only one of the columns"),
        ("x,y\n1,2\n", "no column holds the ids"),
        ("id,lat,lon\n1,95,5\n", "line 2: 95 is no latitude"),
        ("id,x (px),y (px)\n1,2,3\n", "unit 'px'"),
        ("1 2 3 1\n2 4 5 0\n", "line 1: the fourth column could be z or mark the beacons"),
        ("1.5 2\n3 4\n", "line 1: cannot tell what the 2 columns hold"),
        ("Knoten;Ost;Nord\n1;2;3\n", "line 1: cannot tell"),
        ("id\n" + "é" * 17, "line 2: the id .* longer than 32 bytes"),
        ("id\na\x1b[2J\n", "line 2: the id .* cannot be printed"),
        ('id,x,y,note\n1,2,3,"open\n2,3,4,\n', "line 2: cannot be split"),
        (CLEAN.encode("cp1252"), "line 3: not Unicode"),
        (b"PK\x03\x04", "Save the table as CSV"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged gzip"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="line 30001: more than the limit of 30,000 nodes"):
        read("\n".join(map(str, range(40_000))))
    with pytest.raises(InputError, match="limit of 2,000,000 lines"):
        read("\n" * 2_000_001)
    with pytest.raises(InputError, match="line 2: longer than the limit"):
        read("id\n" + "x" * 10_001)
    monkeypatch.setattr("tebed.network.read.rows.MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(gzip.compress(b"1\n" * 501))
