"""Writes newly found boards into testbed.toml. Lines are added; none is changed or removed."""

import itertools
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from tebed.boards.cache import write_whole
from tebed.boards.discover import Found
from tebed.boards.ports import same_port
from tebed.errors import InputError
from tebed.lab.config import DEFAULT_PATH, TEMPLATE_PATH, Board, Lab
from tebed.lab.toml_file import MAX_FILE_BYTES, validated
from tebed.text import decode, read_bytes


def enrol(lab: Lab, found: list[Found]) -> tuple[Path, list[Found]]:
    """Give each board that the lab does not know a node. Returns the file, and the boards as now known."""
    path = lab.path or DEFAULT_PATH
    nodes = _assign(lab, [board for board in found if board.node is None and _mark(board)])
    if nodes:
        _write(path, lab.path or TEMPLATE_PATH, nodes)
    node_by_mark = {_mark(board): node for node, board in nodes.items()}
    return path, [replace(board, node=node_by_mark.get(_mark(board), board.node)) for board in found]


def _mark(board: Found) -> str | None:
    return board.mac or board.serial


def _assign(lab: Lab, newcomers: list[Found]) -> dict[str, Found]:
    """A board takes the node it was flashed as, else the one with its port, else a free or a new one."""
    free = [board for board in lab.boards if not (board.mac or board.serial)]
    waiting = {_mark(board): board for board in newcomers}  # a board on two cables counts once
    nodes: dict[str, Found] = {}
    for suits in (_was_flashed_as, _has_its_port, _is_of_its_kind, _may_be_any_kind):
        for mark, board in list(waiting.items()):
            place = next((p for p in free if _may_be_any_kind(p, board) and suits(p, board)), None)
            if place:
                free.remove(place)
                nodes[place.id] = waiting.pop(mark)
    taken = {board.id for board in lab.boards}
    new_ids = (str(number) for number in itertools.count(1) if str(number) not in taken)
    return nodes | dict(zip(new_ids, waiting.values(), strict=False))


def _was_flashed_as(place: Board, board: Found) -> bool:
    return place.id == board.flashed_as


def _has_its_port(place: Board, board: Found) -> bool:
    return place.port is not None and same_port(place.port, board.port)


def _is_of_its_kind(place: Board, board: Found) -> bool:
    return place.kind == board.kind


def _may_be_any_kind(place: Board, board: Found) -> bool:
    return place.kind == board.kind or "kind" not in place.model_fields_set


def _write(path: Path, source: Path, nodes: dict[str, Found]) -> None:
    data = read_bytes(source, MAX_FILE_BYTES)
    document = tomlkit.parse(decode(data, str(source)).rstrip("\n") + "\n")
    boards: Any = document.setdefault("boards", tomlkit.aot())
    tables = {str(table["id"]): table for table in boards}
    for node, board in nodes.items():
        keys = {"mac": board.mac} if board.kind == "esp32" else {"kind": board.kind, "serial": board.serial}
        table = tables.get(node)
        if table is None:
            boards.append({"id": node} | keys)
            continue
        keys = {key: value for key, value in keys.items() if key not in table}
        if isinstance(table, Table):  # right below the id: at the end, they would follow the next comment
            tomlkit.item(table.item("id")).trivia.trail += tomlkit.dumps(keys)
        else:
            table.update(keys)
    text = tomlkit.dumps(document)
    validated(Lab, tomllib.loads(text), path)
    try:
        write_whole(path.resolve(), text.replace("\n", "\r\n" if b"\r" in data else "\n").encode())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check its folder.") from None
