"""A testbed for localizability detection in wireless sensor networks.

    import tebed

    network = tebed.load_network("room.csv", range_m=6.2, beacons=["A", "B", "C"])
    tebed.localizable_nodes(network)       # the exact answer
    tebed.simulate(network).localizable    # what the nodes find out by themselves

`__all__` is the Python API, with the few further names that the docs show. Each is loaded at its first use.
Names in the modules below are not offered, though those of releases 0.1 and 0.2 keep working.
"""

from importlib import import_module as _import_module

from tebed import _moved

TYPE_CHECKING = False  # importing it from typing would double the time that this module takes
if TYPE_CHECKING:
    from tebed.api.analyses import analyze
    from tebed.api.experiments import Experiment
    from tebed.api.networks import load_measured, load_network
    from tebed.detectors import load_detector
    from tebed.errors import InputError, TebedError
    from tebed.experiment.api import CheckFailed
    from tebed.lab.config import Lab, load_lab
    from tebed.network.generators import paper_network
    from tebed.network.measured import MeasuredNetwork, shadowed_network
    from tebed.network.model import Network
    from tebed.positions import Placement, Position, locate
    from tebed.simulation.channel import Channel
    from tebed.simulation.simulator import Simulation, simulate
    from tebed.simulation.steadiness import Steadiness, watch
    from tebed.theory.analysis import Analysis
    from tebed.theory.exact import localizable_nodes
    from tebed.theory.reasons import Reason

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "Channel",
    "CheckFailed",
    "Experiment",
    "InputError",
    "Lab",
    "MeasuredNetwork",
    "Network",
    "Placement",
    "Position",
    "Reason",
    "Simulation",
    "Steadiness",
    "TebedError",
    "analyze",
    "load_detector",
    "load_lab",
    "load_measured",
    "load_network",
    "localizable_nodes",
    "locate",
    "paper_network",
    "shadowed_network",
    "simulate",
    "watch",
]

_HOMES = {
    "tebed.api.analyses": ("analyze",),
    "tebed.api.experiments": ("Experiment",),
    "tebed.api.networks": ("load_measured", "load_network"),
    "tebed.detectors": ("load_detector",),
    "tebed.errors": ("InputError", "TebedError"),
    "tebed.experiment.api": ("CheckFailed",),
    "tebed.lab.config": ("Lab", "load_lab"),
    "tebed.network.generators": ("paper_network",),
    "tebed.network.measured": ("MeasuredNetwork", "shadowed_network"),
    "tebed.network.model": ("Network",),
    "tebed.positions": ("Placement", "Position", "locate"),
    "tebed.simulation.channel": ("Channel",),
    "tebed.simulation.simulator": ("Simulation", "simulate"),
    "tebed.simulation.steadiness": ("Steadiness", "watch"),
    "tebed.theory.analysis": ("Analysis",),
    "tebed.theory.exact": ("localizable_nodes",),
    "tebed.theory.reasons": ("Reason",),
}

if not TYPE_CHECKING:  # or a type checker would let any name pass

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(home), name)
        raise AttributeError(f"module 'tebed' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_moved.install()
