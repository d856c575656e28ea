"""The C core against the Python core: the same calls give the same frames, transitions and timers."""

import random
import subprocess

import pytest

from tebed.network.adversarial import small_random_network
from tebed.network.generators import paper_network
from tebed_device.protocol.reports import RIGID
from tebed_device.protocol.te_frames import MAX_DUAL_V, Announcement, Branch
from tests.support.networks import case
from tests.support.paths import EXPECTED, ROOT, tool
from tools.rigs.chaos import chaos_trace
from tools.rigs.msp430 import WARNINGS, Msp430
from tools.rigs.puppets import Puppet
from tools.rigs.traces import CORE, RECEIVE, REPLAY, Trace, TracedNode
from tools.rigs.workloads import network_traces, worst_case_traces

HARNESS = ROOT / "tests" / "device" / "telosb" / "harness"
SANITIZERS = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def compiled(folder, *arguments):
    command = [tool("clang"), *WARNINGS, *SANITIZERS, f"-I{CORE}", *CORE.glob("*.c"), *arguments]
    subprocess.run([*command, "-o", folder / "program"], check=True)
    return folder / "program"


@pytest.fixture(scope="module")
def compare(tmp_path_factory):
    program = compiled(
        tmp_path_factory.mktemp("replay"), f"-I{REPLAY}", REPLAY / "replay.c", HARNESS / "host.c"
    )

    def compare(traces):
        trace = Trace.joined(traces)
        result = subprocess.run([program], input=b"".join(trace.calls), capture_output=True)
        assert result.returncode == 0, result.stderr.decode()
        log_end = 4 + int.from_bytes(result.stdout[:4], "little")
        trace.check(result.stdout[4:log_end], result.stdout[log_end:])
        return {transition.proof for transition in trace.transitions}

    return compare


def test_every_case(compare):
    proofs = compare(
        trace for name in EXPECTED for seed in range(3) for trace in network_traces(case(name), seed)
    )
    assert {"extension", "third reference", "child", "dual-v"} <= proofs


def test_400_networks_with_deaths_reboots_cuts_and_moved_beacons(compare):
    seeds = range(400)
    proofs = compare(trace for seed in seeds for trace in network_traces(small_random_network(seed), seed, 1))
    assert {"link lost", "support withdrawn", "neighbour rebooted", "beacon changed", "reset"} <= proofs


def test_weak_and_one_way_links(compare):
    traces = [trace for seed in range(8) for trace in network_traces(case("experiment2-met"), seed, 2, 60)]
    assert {"link lost", "support withdrawn"} <= compare(traces)


def test_a_network_too_dense_for_the_table(compare):
    network = paper_network(0.1, 1.0, 1, side=6)
    assert max(map(len, network.neighbours.values())) > 32
    compare(network_traces(network, 2, faults=1))


def test_neighbours_that_say_anything(compare):
    assert len(compare(map(chaos_trace, range(150)))) == 13  # every proof and cause there is


def test_revisions_generations_and_the_count_of_frames_wrap(compare):
    node = TracedNode(1, 1, 1, 0, beacon=(0, 0))
    for now in range(1000, 7_000_000, 1000):
        node.tick(now)
        node.set_beacon((now, -now), now)
    assert len(node.outbox) > 0x4000
    assert {frame[5] for frame in node.outbox if frame[4]} == set(range(1, 256))
    compare([node.dump()])


def test_a_link_that_is_proven_decays_falls_silent_and_recovers(compare):
    node, puppet, draw = TracedNode(1, 1, 1, 0), Puppet(2), random.Random(1)
    now, standings = 0, set()
    for delivery, frames in ((1, 250), (0.04, 1500), (1, 30), (0.3, 900), *[(0, 600), (0.5, 60)] * 3):
        for _ in range(frames):
            now, frame = now + 200, puppet.hello(1)
            if draw.random() < delivery:
                node.receive(frame, now)
            node.tick(now)
            standings.add(node.neighbours.heard[0].standing)
        node.dump()
    assert len(standings) == 4
    compare([node.trace])


def test_more_dual_v_queries_than_one_announcement_can_confirm(compare):
    node = TracedNode(1, 1, 1, 0, beacon=(0, 0))
    query = Announcement(RIGID, 1, (2,), (1, 99), Branch((1, 99), (1, 99), (None, None), b""))
    for sender in range(2, 9):
        puppet = Puppet(sender)
        for frame in (*puppet.greetings(1), puppet.announce(query)):
            node.receive(frame, 0)
    assert node.counters.broadcasts == 1 + MAX_DUAL_V
    compare([node.dump()])


def test_the_comparison_notices_one_wrong_bit(compare):
    trace = chaos_trace(1)
    trace.log[100] = trace.log[100][:-1] + bytes([trace.log[100][-1] ^ 1])
    with pytest.raises(AssertionError, match="call 100"):
        compare([trace])


def test_the_parser_survives_fuzzing(tmp_path):
    fuzzer = compiled(tmp_path, "-fsanitize=fuzzer", HARNESS / "fuzz.c")
    (tmp_path / "corpus").mkdir()
    for seed in range(20):
        frames = [call[8:] for call in chaos_trace(seed, 25).calls if call[0] == RECEIVE and len(call) < 256]
        (tmp_path / "corpus" / str(seed)).write_bytes(b"".join(bytes([9, len(one)]) + one for one in frames))
    result = subprocess.run(
        [fuzzer, "-seed=1", "-runs=20000", "-max_len=1024", "corpus"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert "Done 20000 runs" in result.stderr


def test_the_core_is_c_that_mspgcc_4_6_takes():
    options = [option for option in WARNINGS if option != "-Wconversion"]  # which gcc applies to bit-fields
    subprocess.run([tool("gcc"), "-std=gnu89", *options, "-fsyntax-only", *CORE.glob("*.c")], check=True)


def test_on_the_msp430_it_gives_the_same_results_within_18_kb_of_flash_and_5_5_kb_of_ram(tmp_path):
    for name in ("clang", "ld.lld", "mspdebug"):
        tool(name)
    chip = Msp430(tmp_path)
    traces = [*network_traces(case("experiment2-met"), 1), *map(chaos_trace, range(12)), *worst_case_traces()]
    stack_bytes = max(chip.replay(trace).stack_bytes for trace in traces)
    assert 4096 < chip.flash_bytes <= 18 * 1024
    assert 3000 < chip.static_bytes + stack_bytes <= 5.5 * 1024
