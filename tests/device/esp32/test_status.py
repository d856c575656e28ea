"""A status goes out behind its size, so one wrong byte would break the connection."""

import json
import subprocess

import pytest

from tebed.boards.esp32.build import load_build
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import module_path

PROGRAM = """
import json
from tebed_device.esp32.status import as_pieces
class Link:
    def __init__(self, row):
        self.address, self.rssi, self.linked, self.inward, self.out = row[:5]
        self.received, self.expected, self.standing = row[5:]
head, rows = json.load(open("status.json"))
pieces, size = as_pieces(head, [Link(row) for row in rows])
print(size, "".join(pieces), sep="\\n")
"""
HEAD = {"boot": 1, "settings": {"beacon": None}, "ranging": {"fault": 'Größe "密码"'}}
NARROWEST = [1, 0, True, 0, 0, 0, 0, 1]
WIDEST = [65535, -128, False, 100, 100, 65535, 65535, 1]
GIVEN_UP = [9, -50, False, 0, 0, 3, 90, 0]


@pytest.mark.parametrize("rows", [[], [NARROWEST], [GIVEN_UP], [GIVEN_UP, WIDEST, NARROWEST], [WIDEST] * 64])
def test_a_status_is_json_of_its_declared_size(tmp_path, rows):
    (tmp_path / "status.json").write_text(json.dumps([HEAD, rows], ensure_ascii=False), "utf-8")
    interpreter = find_interpreter()
    environment = {"MICROPYPATH": module_path(tmp_path / "firmware", interpreter, load_build().unlinked())}
    output = subprocess.check_output([*interpreter.command, "-c", PROGRAM], cwd=tmp_path, env=environment)
    size, payload = output.splitlines()
    assert int(size) == len(payload)
    kept = [row for row in rows if row is not GIVEN_UP]
    tables = {"neighbours": [row[:3] for row in kept], "links": [[row[0], *row[3:7]] for row in kept]}
    assert json.loads(payload) == HEAD | tables
