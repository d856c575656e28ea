"""The docs' links lead somewhere, and their examples run."""

import re

from tests.support.command import tebed
from tests.support.labs import lab_file
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def example(language):
    return re.search(f"```{language}\n(.+?)```", (ROOT / "docs/experiments.md").read_text(), re.DOTALL)[1]


def test_links_lead_to_files_and_headings_that_exist():
    links = [(page, to) for page in PAGES for to in re.findall(r"\]\(([^):]+)\)", page.read_text())]
    assert links
    for page, to in links:
        name, _, anchor = to.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), (page.name, to)
        assert not anchor or anchor in anchors(target), (page.name, to)


def test_the_example_scenario_passes(tmp_path, monkeypatch):
    monkeypatch.chdir(lab_file(tmp_path).parent)
    (tmp_path / "example.toml").write_text(example("toml"))
    status, out, err = tebed("run", "example.toml", "--virtual")
    assert status == 0, out + err


def test_the_example_script_passes(tmp_path, monkeypatch):
    monkeypatch.chdir(lab_file(tmp_path).parent)
    names = {}
    exec(example("python"), names)
    (its_test,) = [function for name, function in names.items() if name.startswith("test_")]
    its_test()


def test_the_page_on_the_python_api_runs_on_the_tutorial_s_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(lab_file(tmp_path).parent)
    tables = re.findall(r"```csv\n(.+?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    for name, table in zip(("room.csv", "ranges.csv"), tables, strict=True):
        (tmp_path / name).write_text(table)
    names = {}
    for block in re.findall(r"```python\n(.+?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        exec(block, names)
    assert names["placement"].positions.keys() == names["simulation"].localizable != set()
    assert capsys.readouterr().out.endswith("True\n")
