"""A linked build does on MicroPython what its sources do, and fails at the same files and lines."""

import re
import subprocess
import textwrap
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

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
    "parameters that are passed by keyword, hidden or shown": """
        from .a import Box, by_key, forward, scale
        size = 100
        def nested(first, second, size=size):
            def inner(second, _0=7):
                nonlocal first
                first += second + _0
                return [first for first in (first, second)], (lambda third: third + size)(1)
            return inner(1), first, second
        def shown(größe, value, kind, json):
            class Kind: kind = 1
            import json
            return f"{größe:3}{value=}", Kind.kind, kind, json.dumps(1)
        def run():
            print(nested(1, 2), shown(1, 2, 3, 4), scale(2, factor=3), forward(scale, **{"amount": 4}))
            print(by_key(**{"com" + "puted": 1}), Box(**{"wid" + "th": 2}).width)
        --- a
        def scale(amount, factor=1): return amount * factor
        def forward(function, **named): return function(**named)
        def by_key(computed): return computed
        class Box:
            def __init__(self, width): self.width = width
    """,
    "private attributes of relatives and of strangers": """
        from .a import Base, Alone, extended
        class Heir(Base):
            _default = 5
            def __init__(self):
                super().__init__()
                self._own, self._0, self._default = 1, 2, self._default + 1
            def _hook(self): return self._own, self._0, self._inherited, self._default
        def run():
            alone = Alone()
            print(Heir().call(), alone.same(Alone()), alone._peeked, getattr(alone, "_asked"), alone.twice())
            print(extended(Alone)().more(), alone.other(), Alone.table[0](alone))
        --- a
        class Base:
            def __init__(self): self._inherited, self._of_base = 3, 4
            def call(self): return self._hook(), self._of_base
        class Alone:
            def __init__(self): self._compared, self._peeked, self._asked, self._own, self._x = 1, 2, 3, 4, 5
            def same(self, other): return self._compared == other._compared
            @staticmethod
            def _double(number): return 2 * number
            def twice(self): return f"{self._double(self._own)}", self._listed()
            def other(self): return (lambda self: self._of_base)(Base())
            def _listed(self): return self._x
            table = [_listed]
        def extended(kind):
            class More(kind):
                def more(self):
                    self._added = 6
                    return self._added, self._x, self.twice()
            return More
    """,
    "attributes of the protocol's classes": """
        import time
        from ..protocol.a import Clock, Heir, Proxy, Tally, sizes
        def run():
            heir = Heir()
            print(heir.total(Heir()), sorted(heir.tally.__dict__.items()), getattr(heir, "asked"), sizes())
            print(Proxy(heir).forwarded(), Clock().ticks_diff(), time.ticks_diff(3, 1), heir.shown())
        --- protocol/a
        import struct
        from . import b
        from .b import Base
        class Tally:
            def __init__(self): self.first_count = self.second_count = 0
        class Clock:
            def ticks_diff(self): return "mine"
            def calcsize(self): return 1
            def append(self): return 2
            def of_a_module(self): return 3
        def sizes():
            clock, found = Clock(), []
            found.append(clock.append() + clock.calcsize() + clock.of_a_module() + b.of_a_module())
            return found, struct.calcsize("H")
        class Heir(Base):
            by_default: int = 4
            derived = by_default + 1
            def __init__(self):
                super().__init__()
                self.tally, self.asked, self.displayed, self.own = Tally(), 5, 6, 7
                self.tally.first_count += 1
            def hook(self): return self.inherited + self.own + self.derived
            def shown(self): return f"{self.displayed=} {self.derived}"
            @property
            def level(self): return self.stored
            @level.setter
            def level(self, value): self.stored = value
            @property
            def unused(self): return self.only_for_the_unused()
            def only_for_the_unused(self): pass
        class Proxy:
            def __init__(self, inner): self._inner = inner
            def __getattr__(self, name): return getattr(self._inner, name)
            def forwarded(self): return self.own, self.hook()
        --- protocol/b
        def of_a_module(): return 8
        class Base:
            plain = 9
            def __init__(self): self.inherited = 1
            def total(self, other):
                other.level = 2
                return self.hook() + other.hook() + other.level + other.plain
    """,
    "attributes that are listed": """
        from ..protocol.a import listed
        def run(): print(listed())
        --- protocol/a
        class Kind:
            def __init__(self): self.field = 1
        def listed():
            thing = Kind()
            return thing.__dict__
    """,
    "methods that run once, and some that only seem to": """
        class Once:
            def __init__(self):
                "Text."
                for _ in "ab": self.made = InLoop(), self.in_loop()
                self.later, self.taken = (lambda: InLambda()), self.as_value
                self.start(); self.recurse(2); twice(); twice()
            def start(self, Once=1):
                if Once: print("hidden")
                print(Heir().value, Base().value, [InList() for _ in "ab"][1].value)
            def in_loop(self): return 1
            def as_value(self): return 2
            def recurse(self, depth): print(depth and self.recurse(depth - 1))
        class InLoop:
            def __init__(self): print("loop")
        class InLambda:
            def __init__(self): print("lambda")
        class InList:
            def __init__(self): self.value = 3
        class InTwice:
            def __init__(self): print("twice")
        class Base:
            def __init__(self): self.value = 4
        class Heir(Base): pass
        def twice(): InTwice()
        def run():
            once = Once()
            once.later(); once.later(); print(once.taken(), once.taken())
    """,
    "an object that makes its like": """
        class Kind:
            def __init__(self): print("made")
            def another(self): return type(self)()
        def run(): Kind().another()
    """,
    "a failure to ask the right object": """
        from ..protocol.a import mistake
        def run(): mistake()
        --- protocol/a
        class One:
            def __init__(self): self.first = 1
        class Other:
            def __init__(self): self.second = 2
        def mistake():
            print(One().first, Other().second)
            try: print(Other().first)
            except AttributeError: raise ValueError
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
    _, *parts = re.split(r"(?m)^--- ([\w/]+)\n", "--- app" + textwrap.dedent(program))
    files = (f"{name}.py" if "/" in name else f"esp32/{name}.py" for name in parts[::2])
    return dict(zip(files, map(str.encode, parts[1::2]), strict=True))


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
    for name in (b"_ENTERING_ONE_IN", b"HEADER_BYTES", b"next_epoch", b"silent_for", b"by_address"):
        assert name in b"".join(load_build().files(None).values())
        assert name not in everything


def test_names_that_nothing_can_ask_for_take_no_heap(tmp_path):
    program = """
        a_variable = []
        class Kind:
            def _a_method(self, a_parameter): self._an_attribute = a_parameter
            def public(self): self._a_method(1)
        def _a_function(): Kind().public()
        def run(): _a_function(); a_variable.append(1)
    """
    [bytecode] = small_build(tmp_path, sources_of(program)).files(6).values()
    assert set(re.findall(rb"an?_\w{6,}|Kind|public", bytecode)) == {b"Kind", b"public"}


def test_methods_that_nothing_asks_for_take_no_heap(tmp_path):
    program = """
        from ..protocol.a import Kind
        def run(): print({"unused": Kind().used})
        --- protocol/a
        class Kind:
            @property
            def used(self): return "first text"
            @property
            def unused(self): return "second text", self.only_for_the_unused()
            def only_for_the_unused(self): return "third text"
    """
    [bytecode] = small_build(tmp_path, sources_of(program)).files(6).values()
    assert re.findall(rb"(?:first|second|third) text", bytecode) == [b"first text"]


@pytest.mark.parametrize("call", ["Kind()", "Kind.method(Kind)", "here()", "elsewhere()"])
def test_code_that_runs_once_leaves_the_heap(call, tmp_path):
    body = "x = [1, 2]; " * 400
    program = f"""
        import gc
        from .a import elsewhere
        class Kind:
            def __init__(self): {body}
            def method(self): {body}
        def here(): {body}
        def used(): gc.collect(); return gc.mem_alloc()
        def deep_down(): {call}
        def overwrite_the_stack(depth): return depth and overwrite_the_stack(depth - 1)
        def run():
            before = used()
            deep_down()
            overwrite_the_stack(9)  # the collector heeds what calls have left there
            print(before - used() > 1000)
        --- a
        def elsewhere(): {body}
        def shared(): pass
        --- _updater
        from .a import shared
        def run(): shared()
    """
    build = small_build(tmp_path / "source", sources_of(program))
    assert output(tmp_path / "linked", build) == "True\n"
    assert output(tmp_path / "plain", build.unlinked()) == "False\n"


def test_the_node_s_long_texts_become_names(tmp_path):
    texts = [f"a text of some length, number {number}" for number in range(150)] + ["x" * 127, "Größe " * 9]
    program = f"""
        tail = "length, number 7"
        def run(): print({texts!r}, "a text of some length, number 7" is "a text of some " + tail)
    """
    build = small_build(tmp_path / "source", sources_of(program))
    assert output(tmp_path / "linked", build) == output(tmp_path / "plain", build.unlinked()).replace(
        "False", "True"
    )


def test_the_code_that_makes_the_node_runs_once():
    linked = link({n.removeprefix("tebed_device/"): text for n, text in load_build().files(None).items()})
    freed = re.findall(rb"(\w+)\.__init__ = None", linked["esp32/app.py"].text)
    assert {b"Firmware", b"Sensor", b"Node"} <= set(freed)


def test_a_second_run_of_one_import_resets_the_board(tmp_path):
    program = """
        import sys
        class machine:
            Pin = None
            def reset(): print("reset"); sys.exit()
        sys.modules["machine"] = machine
        from tebed_device.esp32.app import run
        try: run("build")
        except OSError: print("no identity")
        run("build")
    """
    assert output(tmp_path / "linked", load_build(), textwrap.dedent(program)) == "no identity\nreset\n"


def test_a_user_s_detector_keeps_its_names_and_those_that_it_uses(tmp_path):
    mine = b"""from .ticks import Timing
class Mine(Timing):
    def _own_method(self, own_parameter): self._own_attribute = own_parameter
print(Mine(repeat_ms=400).repeat_ms)
"""
    build = load_build(extra={"protocol/mine.py": mine})
    bytecode = build.files(6)["tebed_device/protocol/mine.mpy"]
    assert all(name in bytecode for name in (b"_own_method", b"own_parameter", b"_own_attribute"))
    assert output(tmp_path / "linked", build, "import tebed_device.protocol.mine") == "400\n"


def test_common_names_take_one_byte_wherever_they_first_stand(tmp_path):
    rare = "".join(f"x.rare{number}; " for number in range(200))

    def build(uses):
        program = f"\n'Text.'\ndef first(x): {rare}\ndef run(x=1): first; {'x.common; ' * uses}"
        return small_build(tmp_path / str(uses), sources_of(program))

    few, many = (sum(map(len, build(uses).files(6).values())) for uses in (100, 200))
    assert (many - few) // 100 == len(["load x", "take an attribute", "which", "drop it"])
    assert output(tmp_path / "linked", build(100)).splitlines()[-2] == "  app.py:3"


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
    def with_a_new_function(name):
        text = load_build().files(None)[f"tebed_device/{name}"]
        return (
            load_build(extra={name: text + b"def _new(number): print(number)\n_new(1)\n"}).files(6).items()
            - load_build().files(6).items()
        )

    for name in ("protocol/te.py", "protocol/peer.py", "esp32/mqtt.py", "protocol/te_plus_view.py"):
        assert len(with_a_new_function(name)) == 1


def test_a_lab_s_threads_link_a_build_once():
    build = load_build(extra={"protocol/new.py": b"# for no other test"})
    with patch("tebed.boards.esp32.build.link", wraps=link) as linker, ThreadPoolExecutor(4) as pool:
        list(pool.map(build.files, [6] * 4))
    assert linker.call_count == 1


def test_a_copy_of_the_released_firmware_still_links(tmp_path):
    build = load_build(unpack_release(tmp_path, "0.2") / "tebed_device")
    program = "import tebed_device.esp32.app, tebed_device.esp32._updater, tebed_device.protocol.te_plus"
    assert output(tmp_path / "linked", build, f"{program}; print('loaded')") == "loaded\n"


def test_what_python_cannot_parse_is_named():
    with pytest.raises(InputError, match=r"esp32/app\.py, line 2"):
        link({"esp32/app.py": b"\ndef (:"})
