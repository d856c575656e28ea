"""One rule, wherever an algorithm is named."""

import pytest

from tebed.errors import InputError
from tebed.experiment.api import Experiment
from tebed.experiment.scenario import load_scenario
from tebed.fleet.provisioning import requested_settings
from tebed.lab.config import TEMPLATE_PATH, load_lab

LAB = load_lab(TEMPLATE_PATH)


def in_a_scenario(name, folder):
    (folder / "s.toml").write_text(f"algorithm = '{name}'\nsteps = [{{do = 'wait', seconds = 1}}]")
    return load_scenario(str(folder / "s.toml"), LAB).algorithm


def in_provision(name, _folder):
    return requested_settings(LAB, ["1"], [], [], {"algorithm": name})["1"]["algorithm"]


def in_a_program(name, _folder):
    return Experiment(lab=LAB, algorithm=name)._header["algorithm"]


@pytest.mark.parametrize("take", [in_a_scenario, in_provision, in_a_program])
def test_case_and_spaces_do_not_matter_and_other_names_are_refused(take, tmp_path):
    assert take(" TE+ ", tmp_path) == "te+"
    with pytest.raises(InputError, match="algorithm: 'rr3p' is not known"):
        take("rr3p", tmp_path)
