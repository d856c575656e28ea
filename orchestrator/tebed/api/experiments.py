"""Experiments, for programs."""

from typing import TYPE_CHECKING

from tebed.errors import InputError, naming_arguments
from tebed.experiment import api


class NotBegun(InputError, AttributeError):
    pass


class Experiment(api.Experiment):
    """An experiment on the lab's boards, or on virtual ones that run the same firmware.

        with Experiment(network, virtual=True) as bed:
            bed.wait_until_quiet()
            bed.expect_states(localizable=["1", "2"])
            bed.power_off("A")

    Entering readies the boards, and leaving checks that no claim was false. `states` has each node's state
    meanwhile, and `outcome` the result afterwards. An expectation that is not met raises CheckFailed.

    network: the nodes, their links and the first beacons. By default, the lab's layout.
    lab: a `Lab`, or its file. By default ./testbed.toml, or else a built-in lab of 14 boards.
    virtual: start virtual boards, of the `platform` "esp32" or "telosb".
    algorithm: "te", "te+", "ite", "we", "tp", or a detector's .py file.
    range_m: lets the links follow when nodes `move`.
    hold_ms: a pause before each decision, so that people can follow the LEDs.
    loss, burst_ms, rssi_noise_db: the share of frames lost, an outage's mean length, and RSSI's deviation.
    name, out: the run's name, and the folder for its record. With no `out`, none is kept.
    ranging: "dw1000" has the boards measure distances, for `expect_position`.
    chip_speed: makes virtual ESP32s as slow as real ones. TelosB motes keep the host's speed.
    """

    if not TYPE_CHECKING:  # or a type checker would lose their signatures
        __init__ = naming_arguments()(api.Experiment.__init__)
        __enter__ = naming_arguments()(api.Experiment.__enter__)

        def __getattr__(self, name: str) -> object:
            if name in ("_stage", "fleet", "bench"):
                raise NotBegun("the experiment has not begun. Use it in a `with` statement.")
            raise AttributeError(f"an Experiment has no attribute '{name}'")
