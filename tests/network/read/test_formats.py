"""What each format does in its own way."""

import io
import json
import pickle
import zipfile

import openpyxl
import pytest

from tebed.errors import InputError
from tests.network.read.test_samples import FILES

PATH = {("1", "2"), ("2", "3")}


def graphml(edges, default="undirected", keys=""):
    nodes = "".join(f'<node id="{n}"/>' for n in "123")
    return f'<graphml>{keys}<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'


def edges(*pairs):
    return "".join(f'<edge source="{a}" target="{b}"/>' for a, b in pairs)


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "id\n1\n")
    return data.getvalue()


SPELLINGS = {
    "directed by default only": graphml(edges("12", "32"), "directed"),
    "truly directed": graphml(edges("12", "21", "23", "32", "13"), "directed"),
    "mixed": graphml(edges("12", "21", "13") + '<edge source="2" target="3" directed="false"/>', "directed"),
    "undirected, and repeated": graphml(edges("12", "21", "23")),
    "Latin-1": f'<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->{graphml(edges("12", "23"))}'.encode(
        "latin-1"
    ),
    "saved by Notepad": f'<?xml version="1.0" encoding="UTF-8"?>{graphml(edges("12", "23"))}'.encode(
        "utf-16"
    ),
    "igraph's names": '<graphml><key id="k" attr.name="name"/><graph>'
    + "".join(f'<node id="n{n}"><data key="k">{n + 1}</data></node>' for n in range(3))
    + edges(("n0", "n1"), ("n1", "n2"))
    + "</graph></graphml>",
    "GML as published": 'Creator "é"\ngraph\n[ note "two\n[lines" node [ id 1 label "A" ]\n'
    'node [ id 2 label "A" ] node [ id 3 ] edge [ source 1 target 2 cost 1e-05 ]\n'
    "edge [ source 2 target 1 ] edge [ source 2 target 3 ] ]",
    "JSON in a fence": '```json\n// made up\n{"edges": [[1, 2], [2, 3]]}\n```\n',
    "matrix with a margin": ",,1,2,3\n,1,0,1,0\n,2,1,0,1\n,3,0,1,0\n",
    "edge list with commas": "# made up\n1,2,{'colour': 'red, or blue'}\n2,3,{}\n",
    "directed edge list": "1 2 {}\n2 1 {}\n2 3 {}\n3 2 {}\n1 3 {}\n",
    "counted": "3\n1 2\n2 3\n2 3\n",
    "matrix": "0 1 0\n1 0 1\n0 1 0\n",
    "matrix of one-way links": "0 1 1\n1 0 1\n0 1 0\n",
    "matrix of distances": "0,7.5,inf\n7.5,0,2\ninf,2,0\n",
    "matrix with -1 for none": "0 4 -1\n4 0 2\n-1 2 0\n",
    "matrix with labels": "Links\nnode;3;1;2\n3;;;1\n1;;;1\n2;1;1;\n",
    "matrix with its columns in another order": "to,3,1,2\n1,0,0,1\n2,1,1,0\n3,0,0,1\n",
    "matrix with labels spelled two ways": ",1.0,2.0,X3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n",
    "matrix of floats": ",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n".replace(",1", ",1.0").replace(",0", ",0.0"),
    "pivot table": ",1,2,3,4\n1,,1,,1\n2,1,,1,\n3,,1,,\n",
    "matrix from R": '"1" "2" "3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0\n',
    "matrix in JSON": "[[0, 1, 0], [1, 0, 1], [0, 1, 0]]",
    "matrix in a workbook": workbook(A=[[None, 1, 2, 3], [1, 0, 1, 0], [2, 1, 0, 1], [3, 0, 1, 0]]),
    "JSON lines": '{"from": 1, "to": 2}\n{"from": 2, "to": 3}\n',
    "JSON pairs": '{"edges": [[1, 2], [2, 3]]}',
    "D3": '{"nodes": [{"name": 3}, {"name": 2}, {"name": 1}], "links": [{"source": 0, "target": 1}, '
    '{"source": 1, "target": 2}]}',
    "ranges": "id,tag,anchor,range\n7,1,2,5.5\n8,2,1,5.6\n9,2,3,4\n10,1,3,-1\n11,1,3,nan\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_links_of_a_path(load, name):
    assert load(links=SPELLINGS[name]).links == PATH


@pytest.mark.parametrize(
    "content",
    [
        "1 2 {'weight': np.float64(0.9)}\n2 3 {'weight': 0.5, 'n': 1}\n1 3 {'weight': 0.1}\n",
        "0 0.9 0.1\n0.9 0 0.5\n0.1 0.5 0\n",
        graphml(
            edges("12", "23") + '<edge source="1" target="3"><data key="w">0.1</data></edge>',
            keys='<key id="w" for="edge" attr.name="pdr"><default>1</default></key>',
        ),
    ],
)
def test_qualities(load, content):
    assert load(links=content, min_quality=0.5).links == PATH


def test_a_symmetric_matrix_is_not_taken_to_have_labels(load):
    rows = [" ".join(str(abs(a - b)) for b in range(6)) for a in range(6)]
    assert len(load(links="\n".join(rows)).links) == 15


def test_labels_with_a_point_are_still_labels(load):
    assert load(links=",1.0,2.0,3.0\n1.0,0,1,0\n2.0,1,0,1\n3.0,0,1,0\n").nodes == ("1.0", "2.0", "3.0")


def test_a_label_with_no_row_is_named(load):
    load(links=SPELLINGS["pivot table"])
    assert "have a column and no row: 4." in load.notices


def test_a_matrix_may_have_long_lines(load):
    rows = (" ".join(f"{abs(a - b) == 1:.18e}" for b in range(420)) for a in range(420))
    assert len(load(links="\n".join(rows)).links) == 419


def test_a_matrix_without_labels_follows_the_nodes_file(load):
    assert load("id\n0\n2\n1\n", SPELLINGS["matrix"]).links == {("0", "2"), ("1", "2")}
    with pytest.raises(InputError, match="has 3 rows and no labels, but the nodes file has 2"):
        load("id\nA\nB\n", SPELLINGS["matrix"])


def test_a_few_repeats_do_not_make_a_json_list_directed(load):
    links = [{"from": n, "to": n + 1} for n in range(40)] + [{"from": 1, "to": 0}]
    assert len(load(links=json.dumps(links)).links) == 40
    assert len(load(links=json.dumps({"directed": True, "links": links})).links) == 1


@pytest.mark.parametrize(
    ("header", "count"), [("from,to,cost", 40), ("from,to", 1), ("sender,receiver,cost", 1)]
)
def test_nor_a_table_of_costs(load, header, count):
    assert len(load(links="\n".join([header, "1,0", *(f"{n},{n + 1}" for n in range(40))])).links) == count


def test_sites_are_never_mixed(load):
    sites = {"north": [("a", 0), ("b", 1)], "south": [("c", 0), ("d", 50)]}
    mercator = [
        {"location": s, "nodes": [{"mac": n, "x": x, "y": 0} for n, x in at]} for s, at in sites.items()
    ]
    iotlab = {"items": [{"site": s, "uid": n, "x": x, "y": 0} for s, at in sites.items() for n, x in at]}
    for content in map(json.dumps, (mercator, iotlab)):
        with pytest.raises(InputError, match=r"holds 2 sites. Choose one with --part: north, south"):
            load(content, range_m=5)
        network = load(content, range_m=5, part="South")
        assert (network.nodes, network.sources[0].format) == (("c", "d"), "JSON (south)")
    with pytest.raises(InputError, match="Leave out --part"):
        load("id,x,y\n1,2,3\n", range_m=5, part="south")


def test_a_testbeds_list_may_lack_some_ids_and_positions(load):
    hosts = [f"arduino-zero-{n}.saclay.iot-lab.test" for n in range(3)]
    nodes = [{"network_address": host, "mac": f"m{n}", "x": n, "y": 0} for n, host in enumerate(hosts)]
    nodes[2] |= {"mac": "", "x": " ", "y": " "}
    network = load(json.dumps(nodes), range_m=5)
    assert (network.nodes, network.links) == (("m0", "m1", "arduino-zero-2"), {("m0", "m1")})
    assert "have no position, so --range gives them no links: arduino-zero-2" in load.notices


def test_sheets_are_told_by_their_headers(load):
    motes = [[], [None, "id", "x", "y"], [None, 1, 0, 0, None, "a note"], [None, 2, 1.5, 0], [None, 3, 9, 0]]
    book = workbook(Motes=motes, May=[["a", "b"], [1, 2], [2, 3]], June=[["a", "b"], [1, 3]])
    assert load(book, range_m=2).links == {("1", "2")}
    with pytest.raises(InputError, match=r"holds 2 sheets. Choose one with --part: June, May"):
        load(links=book)
    for option in ("nodes", "links"):
        network = load(**{option: book}, part="May")
        assert (network.links, network.positions["2"]) == (PATH, (1.5, 0))


def test_a_sheet_of_nodes_may_mark_anchors_and_a_percentage_is_divided_once(load):
    motes = [["node", "x", "y", "anchor"], [1, 0, 0, "yes"], [2, 1, 0, "no"]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=motes, B=[["a", "b", "pdr (%)"], [1, 2, 0.85]])))
    book["B"]["C2"].number_format = "0%"
    book.save(data := io.BytesIO())
    network = load(data.getvalue(), min_quality=0.8)
    assert (network.links, network.beacons) == ({("1", "2")}, {"1"})


def test_cooja_links_by_its_own_range_unless_another_is_given(load):
    assert len(load(FILES / "cooja.csc").links) == 10
    assert len(load(FILES / "cooja.csc", range_m=15).links) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<gexf version="1.2"></gexf>', "is a GEXF graph.*nx.read_gexf"),
        ('<?xml version="1.0"?><gpx/>', "is a GPX file.*ogr2ogr"),
        ("<!DOCTYPE html>\n<html><br></html>", "is a web page"),
        ("<motes><mote/></motes>", "XML of an unknown kind"),
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "is a Pajek network"),
        ("graph lab {\n1 -- 2\n}\n", "is a Graphviz DOT graph"),
        ("c made up\np edge 2 1\ne 1 2\n", "is a DIMACS graph"),
        ("0:1:0.01\n1:0:0.02\n1:2:0\n", "bit error rates"),
        ("nodes:\n  - id: 1\n", "is YAML"),
        ("version https://git-lfs.example.test/spec/v1\noid 1\nsize 2\n", "git lfs pull"),
        ("│ N │ User │ Latitude │\n", "Meshtastic"),
        ("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 16.47 96.10\n", "TSPLIB file .* degrees and minutes"),
        (pickle.dumps([1]), "is a Python pickle"),
        (b"\xd0\xcf\x11\xe0", "Excel 97"),
        (zipped("nodes.csv"), "is a zip archive"),
        (graphml('<edge source="1"'), "line 1: is not valid XML"),
        ('{"nodes": [\n{"id": 1},\n]}', "line 3: is not valid JSON"),
        ('{"colour": "red"}', "no list of nodes or links"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "is GML, but cannot be read"),
        ("gain 1 2 -50\ngain 2 1 -50\ngain 2 3\n", "line 3: is no row of a TOSSIM file"),
        ('[{"id": 1, "x": 0, "y": 0}]', r"holds nodes \(JSON\), and no links. Give it after --nodes"),
    ],
)
def test_a_refusal_names_the_format_and_a_cure(load, content, message):
    with pytest.raises(InputError, match=message):
        load(links=content)
