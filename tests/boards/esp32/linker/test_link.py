"""A linked build does on MicroPython what its sources do, and fails at the same files and lines."""

import re
import subprocess
import textwrap

import pytest

from tebed.boards.esp32.build import load_build
from tebed.boards.esp32.linker.bundle import link
from tebed.errors import InputError
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import module_path
from tebed_device.control.tracebacks import in_sources
from tests.support.release import unpack_release
from tests.support.updates import needs_micropython

pytestmark = needs_micropython
RUN = "from tebed_device.esp32.app import run; run()"

# Each is the files of a small firmware. The app comes first.
PROGRAMS = {
    "one name in two modules": """
        from . import a, b
        def _helper(): return "app"
        def run(): print(a.get(), b.get(), _helper(), a.Thing().kind, b.Thing().kind)
        --- a
        def _helper(): return "a"
        def get(): return _helper()
        class Thing: kind = 1
        --- b
        _count = 0
        def _helper(): return "b"
        def get():
            global _count
            _count += 1
            return f"{_helper()}{_count}"
        class Thing: kind = 2
    """,
    "a name that is a built-in or a local elsewhere": """
        from . import a
        def run():
            value, [size] = 1, [len("abc") for _ in "x"]
            print(a.value(), value, size, a.len(), (lambda twice=2: a.twice(twice))())
        --- a
        def len(): return "mine"
        def value(): return 2
        def twice(n): return [n := n * 2 for _ in "x"], n
    """,
    "constants": """
        from micropython import const
        from . import a
        from .a import BITS as WIDTH, TEXT
        _ONE = const(1)
        _MASK = (_ONE << WIDTH) - 1
        LESS = -WIDTH
        class Kind:
            BITS = 1
            def get(self, _MASK=_MASK): return _MASK, self.BITS
        def run():
            print(_MASK.to_bytes(2, "big"), LESS**2, 3 - LESS, TEXT)
            print(f"{a.BITS:3}{TEXT}", Kind().get(), a.BIG)
        --- a
        BITS = 12
        BIG = 1 << 40
        TEXT = "it's \\"Größe\\" {0}"
    """,
    "variables in capitals": """
        from . import a
        from .b import CALLS, count
        def run():
            a.LIMIT = 5
            print(a.limit(), count(), count(), CALLS)
        --- a
        LIMIT = 1
        def limit(): return LIMIT
        --- b
        CALLS = 0
        def count():
            global CALLS
            CALLS += 1
            return CALLS
    """,
    "late, optional and dotted imports": """
        import tebed_device.esp32.c
        from .a import shared
        try:
            from .absent import extra
        except ImportError:
            extra = None
        def run():
            from .late import SIZE, work as do
            print(do() is shared, SIZE, extra, tebed_device.esp32.c.NAME, __import__("tebed_device.esp32.d"))
        --- a
        shared = []
        SIZE = 4
        --- late
        from .a import SIZE, shared
        def work(): return shared
        --- c
        NAME = "c"
        --- d
        print("d is loaded")
    """,
    "modules as objects, stars and circles": """
        from . import a, effect
        from .b import *
        from .c import ping
        def run(): print(getattr(a, "un" + "used")(), "ONE" in dir(a), star(), ping())
        --- a
        from .base import ONE
        def unused(): return ONE
        --- b
        def star(): return __name__
        --- c
        from .d import pong
        def ping(): return pong()
        --- d
        from . import c
        def pong(): return "pong"
        --- base
        ONE = 1
        --- effect
        print("imported for its effect")
    """,
    "a flag that is tested twice, and lines with several statements": """
        import sys; from .a import (
            ONE,
            two,
        ); print("loaded")
        TYPE_CHECKING = False
        if TYPE_CHECKING: from typing import Any
        def run(x: "Any" = ONE):
            if TYPE_CHECKING: print("never")
            print(x, two(), sys.platform)
        --- a
        ONE = 1; UNREAD = 2
        def two(): return 2
    """,
    "a failure deep down": """
        from .a import (
            first,
        )

        def run():
            first()
        --- a
        '''Two lines
        of text.'''
        from . import b
        def never(): pass
        def first():
            zero = (b
                .ZERO); return b.second(zero)
        --- b
        ZERO = 0


        def second(by):
            return 1 // by
    """,
    "a failure at the import": """
        from .a import ONE
        def run(): print(ONE)
        --- a
        ONE = 1

        import nosuch
    """,
    "a name that is not there": """
        from .a import absent
        def run(): pass
        --- a
        present = 1
    """,
}


def sources_of(program):
    _, *parts = re.split(r"(?m)^--- (\w+)\n", "--- app" + textwrap.dedent(program))
    return {f"esp32/{name}.py": text.encode() for name, text in zip(parts[::2], parts[1::2], strict=True)}


def output(folder, build, program=RUN):
    interpreter = find_interpreter()
    environment = {"MICROPYPATH": module_path(folder, interpreter, build)}
    done = subprocess.run(
        [*interpreter.command, "-c", program], env=environment, capture_output=True, text=True
    )
    places = re.sub(
        r'File "(?:[^"]*/)?([^"]*)", line (\d+).*', r"\1:\2", in_sources(done.stdout + done.stderr)
    )
    return re.sub(r" from '.*'>", ">", places)


def small_build(folder, sources):
    for name, text in ({"esp32/launcher.py": b""} | sources).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return load_build(folder)


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_linked_program_does_what_its_sources_do(name, tmp_path):
    build = small_build(tmp_path / "source", sources_of(PROGRAMS[name]))
    plain = output(tmp_path / "plain", build.unlinked())
    assert ("Traceback" in plain) == ("failure" in name or "not there" in name), plain
    linked = output(tmp_path / "linked", build)
    if name == "a failure at the import":  # joined modules do not import each other
        plain = plain.replace("  app.py:1\n", "")
    assert linked == plain


def test_a_traceback_names_the_source_s_file_and_line(tmp_path):
    build = small_build(tmp_path / "source", sources_of(PROGRAMS["a failure deep down"]))
    assert list(build.files(6)) == ["tebed_device/esp32/app.mpy"]
    assert re.findall(r"\w+\.py:\d+", output(tmp_path / "linked", build)) == ["app.py:6", "a.py:7", "b.py:5"]


def test_more_modules_than_one_name_can_list_make_several_bundles(tmp_path):
    names = [f"a_module_with_a_long_name_{number}" for number in range(30)]
    app = "".join(f"from .{name} import f as f{n}\n" for n, name in enumerate(names))
    app += f"def run(): print({'+'.join(f'f{n}()' for n in range(30))})"
    sources = {f"esp32/{name}.py": f"def f(): return {n}".encode() for n, name in enumerate(names)}
    build = small_build(tmp_path / "source", sources | {"esp32/app.py": app.encode()})
    assert 1 < len(build.files(6)) < 30
    assert output(tmp_path / "linked", build) == "435\n"


def test_constants_and_unused_code_take_no_heap():
    everything = b"".join(load_build().files(6).values())
    for name in (b"_STRAGGLER_REVISIONS", b"HEADER_BYTES", b"next_epoch", b"silent_for"):
        assert name in b"".join(load_build().files(None).values())
        assert name not in everything


def test_a_user_s_module_keeps_what_it_uses():
    mine = b"from .epochs import next_epoch\nfrom .frames import HEADER_BYTES\nx = [].silent_for\n"
    everything = b"".join(load_build(extra={"protocol/mine.py": mine}).files(6).values())
    assert all(name in everything for name in (b"next_epoch", b"HEADER_BYTES", b"silent_for"))


def test_the_node_the_updater_and_each_detector_load_apart():
    linked = link(
        {name.removeprefix("tebed_device/"): text for name, text in load_build().files(None).items()}
    )
    at_start = {name: module.label for name, module in linked.items() if "node+" in module.label}
    assert list(at_start) == ["esp32/app.py"]
    assert {"esp32/_updater.py", "esp32/_log.py", "protocol/te.py", "protocol/te_plus.py"} <= linked.keys()
    assert len(linked) < 25


def test_a_change_to_one_file_changes_one_file_of_the_build():
    def with_a_new_line(name):
        text = load_build().files(None)[f"tebed_device/{name}"]
        return (
            load_build(extra={name: b"print('new')\n" + text}).files(6).items()
            - load_build().files(6).items()
        )

    for name in ("protocol/te.py", "protocol/link.py", "esp32/mqtt.py", "protocol/te_plus_view.py"):
        assert len(with_a_new_line(name)) == 1


def test_a_copy_of_the_released_firmware_still_links(tmp_path):
    build = load_build(unpack_release(tmp_path, "0.2") / "tebed_device")
    program = "import tebed_device.esp32.app, tebed_device.esp32._updater, tebed_device.protocol.te_plus"
    assert output(tmp_path / "linked", build, f"{program}; print('loaded')") == "loaded\n"


def test_what_python_cannot_parse_is_named():
    with pytest.raises(InputError, match=r"esp32/app\.py, line 2"):
        link({"esp32/app.py": b"\ndef (:"})
