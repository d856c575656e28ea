"""Limits hold in every format, and a file reaches nothing beyond itself."""

import json
import random
import select
import socket
import subprocess
import sys

import pytest

from tebed.errors import InputError
from tebed.network.model import Network
from tests.network.read.test_every_format import drawn
from tools.rigs import network_writers as writers
from tools.rigs.hostile_files import HOSTILE

EVERY = {**writers.NODES, **writers.LINKS, **writers.WHOLE} | {
    name: lambda network, path, write=write: write(writers.in_degrees(network, 45, 5), path)
    for name, write in writers.DEGREES.items()
}


def loaded(load, name, path):
    return load(links=path) if name in writers.LINKS | writers.WHOLE else load(path, range_m=30)


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_file_is_refused(load, name):
    content, refusal = HOSTILE[name]
    with pytest.raises(InputError, match=refusal):
        load(content(), range_m=30)


@pytest.mark.parametrize("name", EVERY)
def test_too_many_nodes_are_refused(load, tmp_path, monkeypatch, name):
    for module in [module for key, module in sys.modules.items() if key.startswith("tebed.network")]:
        if hasattr(module, "MAX_NODES"):
            monkeypatch.setattr(module, "MAX_NODES", 5)
    EVERY[name](drawn(1), tmp_path / "file")
    with pytest.raises(InputError, match="more than the limit of 5 nodes"):
        loaded(load, name, tmp_path / "file")


@pytest.mark.parametrize(
    "name", ["table of nodes", "Mercator", *writers.LINKS, "GraphML", "Cooja", "workbook"]
)
def test_a_long_id_is_refused(load, tmp_path, name):
    nodes = "a" * 33, "b", "c"
    network = Network(nodes, frozenset([nodes[:2], nodes[1:]]), positions=dict.fromkeys(nodes, (1, 2)))
    EVERY[name](network, tmp_path / "file")
    with pytest.raises(InputError, match="longer than 32 bytes"):
        loaded(load, name, tmp_path / "file")


@pytest.mark.parametrize("name", EVERY)
def test_damage_never_gives_a_traceback(load, tmp_path, name):
    EVERY[name](drawn(2), tmp_path / "file")
    sound, draw, refusals = (tmp_path / "file").read_bytes(), random.Random(name), 0
    for _ in range(40):
        at = draw.randrange(len(sound))
        junk = draw.choice([b"", b'"', b"[", b"}", b"<", b"\n", b"\0", b"\xff", b"null", b"1e999", b","])
        try:
            loaded(load, name, sound[:at] + junk + sound[at + draw.choice([0, 1, 9, len(sound)]) :])
        except InputError:
            refusals += 1
    assert refusals


_SPY = """
import json, sys
from pathlib import Path
from tebed.errors import InputError
from tebed.network.load import load_network
opened = []
sys.addaudithook(lambda event, about: event.startswith(("open", "socket.c")) and opened.append(str(about[0])))
for path in sys.argv[1:]:
    try:
        load_network(Path(path), None, None, 30, None, lambda _: None)
    except InputError:
        pass
print(json.dumps(opened))
"""


def test_reading_opens_no_other_file_and_no_connection(tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("7")
    with socket.create_server(("127.0.0.1", 0)) as server:
        paths = []
        for to in (other.as_uri(), f"http://127.0.0.1:{server.getsockname()[1]}/"):
            crs = [{"type": "link", "properties": {"href": to}}, {"type": "name", "properties": {"name": to}}]
            for content in (
                f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{to}">]><kml>&e;</kml>',
                f'<!DOCTYPE graphml SYSTEM "{to}"><graphml><graph><node id="1"/></graph></graphml>',
                f'<graphml xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="{to}"/></graphml>',
                f"<kml><NetworkLink><Link><href>{to}</href></Link></NetworkLink></kml>",
                *(json.dumps({"type": "Point", "coordinates": [1, 2], "crs": system}) for system in crs),
            ):
                paths.append(tmp_path / f"file{len(paths)}")
                paths[-1].write_text(content)
        done = subprocess.run([sys.executable, "-c", _SPY, *paths], capture_output=True, check=True)
        assert select.select([server], [], [], 0)[0] == []
    opened = [name for name in json.loads(done.stdout) if str(tmp_path) in name or "<socket" in name]
    assert opened == list(map(str, paths))
