"""Places in a joined module are given by their source's file and line."""

import pytest

from tebed_device.control.tracebacks import in_sources, label_for

LABEL = label_for([("link", 140), ("greeter", 60), ("node", 300)])


@pytest.mark.parametrize(
    ("line", "file", "own_line"),
    [(1, "link", 1), (140, "link", 140), (141, "greeter", 1), (200, "greeter", 60), (500, "node", 300)],
)
def test_the_first_and_last_line_of_each_source(line, file, own_line):
    report = f'Traceback:\n  File "{LABEL}", line {line}, in tick\nKeyError: 1\n'
    assert in_sources(report) == f'Traceback:\n  File "{file}.py", line {own_line}, in tick\nKeyError: 1\n'


@pytest.mark.parametrize("function", ["_12", "_0_", "K7", "QZ"])
@pytest.mark.parametrize(("label", "file"), [(LABEL, "link.py"), (label_for([("te", 9)]), "te.py")])
def test_a_function_s_number_or_code_is_left_out(function, label, file):
    assert in_sources(f'  File "{label}", line 3, in {function}') == f'  File "{file}", line 3'


@pytest.mark.parametrize(
    "text",
    [
        "",
        '  File "asyncio/core.py", line 1, in _run',
        '  File "a+b.py", line 3, in run',
        f'  File "{LABEL}", line ',  # cut short
        '  File "te.py", line 3, in on',
        "ValueError: not found, in _3",
    ],
)
def test_other_text_stays(text):
    assert in_sources(text) == text
