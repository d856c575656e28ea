import pytest

from tebed.network.load import load_network
from tebed.network.model import Network, link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed_device.protocol.reports import LOCALIZABLE
from tebed_device.protocol.te_frames import MAX_ANCESTORS
from tebed_device.protocol.ticks import Timing
from tests.support.networks import case
from tests.support.paths import EXPECTED, deployment


@pytest.mark.parametrize("name", EXPECTED)
def test_no_order_loss_or_duplication_brings_a_false_claim(name):
    network = case(name)
    for seed in range(200):
        channel = Channel(loss=seed % 6 / 10, jitter_ms=(0, 30, 600)[seed % 3], duplication=seed % 4 / 10)
        simulation = Simulation(
            network, seed=seed, channel=channel, timing=Timing(hold_ms=seed % 5 // 4 * 100)
        )
        simulation.run(3000 + 1000 * (seed % 6))
        assert simulation.ever_localizable <= EXPECTED[name], seed


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"far-beacons"}))
def test_it_finds_all_of_a_case(name):
    for seed in range(10):
        assert simulate(case(name), seed=seed, channel=Channel(loss=0.2)).localizable == EXPECTED[name]


def test_blocks_meet_only_in_a_whole_dual_v():
    met = case("experiment2-met")
    proofs = {t.proof for _, _, t in simulate(met).history if t.state == LOCALIZABLE and t.step == 1}
    assert proofs == {"dual-v"}
    for bridge in (link("7", "D"), link("5", "E")):
        assert not simulate(Network(met.nodes, met.links - {bridge}, met.beacons, met.positions)).localizable


@pytest.mark.parametrize(("length", "found"), [(MAX_ANCESTORS + 1, True), (MAX_ANCESTORS + 2, False)])
def test_a_branch_past_its_cap_costs_recall_and_is_reported(length, found):
    chain = ["P", "Q", *map(str, range(1, length + 1))]
    links = {link(a, b) for gap in (1, 2) for a, b in zip(chain, chain[gap:], strict=False)}
    simulation = simulate(Network((*chain, "R"), frozenset(links | {link(chain[-1], "R")}), frozenset("PQR")))
    assert len(simulation.localizable) == length * found
    assert bool(simulation.stations[chain[-1]].node.counters.overflows) != found


def test_it_finds_all_of_the_intel_lab_in_any_order():
    files = deployment("intel-lab/mote_locs.txt"), deployment("intel-lab/conn_scaled_1.00.txt")
    network = load_network(*files, 0.1, None, "1,2,24,50", lambda notice: None)
    for seed in range(5):
        assert len(simulate(network, seed=seed, channel=Channel(jitter_ms=200)).localizable) == 49
