"""What becomes of the sources on their way to a board."""

from tebed.boards.esp32.build import _with_constants, load_build


def test_tebeds_constants_take_no_name_on_the_heap():
    assert b"_STRAGGLER_REVISIONS" not in load_build().files(6)["tebed_device/protocol/node.mpy"]


def test_a_users_variable_in_capitals_stays_a_variable():
    source = b"_CALLS = 0\n\n\ndef count():\n    global _CALLS\n    _CALLS += 1\n"
    build = load_build(extra={"protocol/counter.py": source})
    assert b"_CALLS" in build.files(6)["tebed_device/protocol/counter.mpy"]


def test_a_flag_that_is_tested_again_stays_defined():
    once = b"TYPE_CHECKING = False\nif TYPE_CHECKING:\n    pass\n"
    assert b"TYPE_CHECKING" not in _with_constants(once, b"")
    assert _with_constants(twice := once + b"if TYPE_CHECKING:\n    pass\n", b"") == twice
