from concurrent.futures import ThreadPoolExecutor

import pytest

from tebed.errors import InputError
from tebed.simulation.sweeps import summary
from tebed.simulation.sweeps.presets import PRESETS, Setting, Trial
from tebed.simulation.sweeps.published import published_shares
from tebed.simulation.sweeps.results import read_results, resume
from tebed.simulation.sweeps.running import run_sweep, run_trial
from tebed.views.simulation import sweep_as_text
from tests.support.sweeps import result, written

ROWS = [result(), result(algorithm="tp", found=90, rounds_to_50=None)]


def test_the_grid_has_the_settings_of_the_published_tables():
    assert set(PRESETS["grid"].settings) == set(published_shares()["te"])
    assert len({trial.seed for trial in PRESETS["grid"].trials(0) + PRESETS["grid"].trials(1)}) == 2400


def test_random_and_skewed_beacons_share_their_nodes():
    at_random, skewed = (trial.network() for trial in PRESETS["holes"].trials(0)[2:4])
    assert at_random.links == skewed.links
    assert at_random.beacons != skewed.beacons


def test_a_trial_counts_the_rounds_to_each_share():
    te, tp = run_trial("energy", Trial(Setting("cells", 0.1, 4.0), 0, 1), ["te", "tp"])
    assert tp.share < 0.25 < 0.5 < te.share <= te.ceiling
    assert 0 < te.rounds_to_25 < te.rounds_to_50 < te.rounds
    assert (tp.rounds_to_25, tp.rounds_to_50) == (None, None)
    assert te.broadcasts <= 3 * te.nodes


def test_only_what_a_file_lacks_is_computed(tmp_path):
    known = result(cell_size=5.8)
    path = written(tmp_path / "grid.csv", [known])
    results = run_sweep("grid", [known.trial], ["te", "tp"], path, ThreadPoolExecutor(1), print, print)
    assert [(r.algorithm, r.found) for r in results] == [("te", 180), ("tp", results[1].found)]
    assert read_results(path, print) == results


def test_a_file_cut_at_any_byte_resumes_with_its_whole_rows(tmp_path):
    data = written(tmp_path / "whole.csv", ROWS).read_bytes()
    for length in range(data.index(b"\n"), len(data) + 1):
        (path := tmp_path / "cut.csv").write_bytes(data[:length])
        whole_rows = data[: length + 1].count(b"\n") - 1
        assert resume(path, "grid", 0, print) == ROWS[:whole_rows]
        assert path.read_bytes() == b"".join(data.splitlines(keepends=True)[: whole_rows + 1])


def test_a_file_saved_by_a_spreadsheet_reads_the_same(tmp_path):
    path = written(tmp_path / "grid.csv", ROWS)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), "utf-16", newline="\r\n")
    assert read_results(path, print) == ROWS


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",tp,", ",=cmd,", "line 3: algorithm cannot be '=cmd'"),
        (",90,", ",,", "line 3: found cannot be ''"),
        (",90,", ",900,", "line 3: the counts"),
        (",400,40,", ",40,40,", "line 2: the counts"),
        ("0.7500,1", "0.7500,2", "line 2: this tebed reads format 1"),
        ("cell_size", "size", "no column 'cell_size'"),
    ],
)
def test_a_damaged_file_is_refused_with_the_line(tmp_path, old, new, cause):
    path = written(tmp_path / "grid.csv", ROWS)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_results(path, print)


def test_the_grid_is_summed_up_by_region():
    results = [result(), result(cell_size=4.0, found=0, localizable=90)]
    means = {
        label: [spread.mean for spread in summary.shares(group).values()]
        for label, group in summary.by_label(results).items()
    }
    assert list(means.values()) == [[0.25, 0.5], [0.5, 0.75], [0, 0.25]]


def test_the_energy_table_says_how_many_runs_got_there(tmp_path):
    results = [result(preset="energy"), result(preset="energy", run=2, rounds_to_25=8, rounds_to_50=None)]
    text = sweep_as_text(results, tmp_path)
    assert text.index("7.5 (2/2 runs)") < text.index("12.0 (1/2 runs)")
