"""The C core against the Python core: the same calls give the same frames, transitions and timers."""

import subprocess

import pytest

from tebed.network.adversarial import small_random_network
from tebed.network.generators import paper_network
from tebed_device.protocol import link_layer, reasoner, standing
from tebed_device.protocol.frames import GENERATION_MASK
from tebed_device.protocol.reports import BEACON, LOCALIZABLE, RIGID
from tebed_device.protocol.silences import Silences
from tebed_device.protocol.supports import MAX_DEPTH
from tebed_device.protocol.te_frames import MAX_DUAL_V, Announcement, Branch
from tebed_device.protocol.ticks import TICKS_MASK
from tebed_device.protocol.withdrawals import Withdrawals
from tests.support.networks import case
from tests.support.paths import EXPECTED, ROOT, tool
from tools.rigs.chaos import chaos_trace
from tools.rigs.msp430 import WARNINGS, Msp430
from tools.rigs.puppets import Puppet
from tools.rigs.traces import CORE, RECEIVE, REPLAY, Trace, TracedNode
from tools.rigs.workloads import network_traces, weather_trace, worst_case_traces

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
    for now in range(1000, 600_000, 1000):
        node.tick(now)
        node.set_beacon((now, -now), now)
    assert {frame[5] for frame in node.outbox if frame[4]} == set(range(1, 256))
    assert {frame[-5] for frame in node.outbox} == set(range(256))
    assert {frame[-4] & GENERATION_MASK for frame in node.outbox} == set(range(64))
    compare([node.dump()])


def answers_of(monkeypatch, owner, name):
    answers, function = set(), getattr(owner, name)

    def spy(*arguments):
        answers.add(answer := function(*arguments))
        return answer

    monkeypatch.setattr(owner, name, spy)
    return answers


def reserved_link_that_decays():
    node, puppet = TracedNode(1, 1, 1, 0), Puppet(2)
    for now in (0, 1, 2, 5000):
        node.receive(puppet.hello(1), now)
    node.set_beacon((0, 0), 5000)
    puppet.count += 120
    node.receive(puppet.hello(1), 5001)
    return node.dump()


def test_links_in_all_weathers_make_every_move(compare, monkeypatch):
    made = set()

    class Row(int):
        def __getitem__(self, event):
            made.add((self, event))
            return standing.MOVES[self][event]

    monkeypatch.setattr(link_layer, "MOVES", [Row(row) for row in range(len(standing.MOVES))])
    rules = [(reasoner, "is_braced"), (Withdrawals, "allow"), (Silences, "learn"), (Silences, "is_overdue")]
    answers = [answers_of(monkeypatch, *rule) for rule in rules]
    compare([*map(weather_trace, range(40)), reserved_link_that_decays()])
    moves = {
        (row, event)
        for row, ends in enumerate(standing.MOVES)
        for event, end in enumerate(ends)
        if end != row
    }
    assert moves <= made
    assert answers == [{False, True}] * len(rules)


@pytest.mark.parametrize("depth", [MAX_DEPTH - 1, MAX_DEPTH])
def test_the_deepest_verdicts_brace_nothing(compare, depth):
    node, puppets = TracedNode(9, 1, 1, 0), [Puppet(address) for address in range(1, 5)]
    for puppet in puppets:
        for frame in (*puppet.greetings(9), puppet.announce(Announcement(LOCALIZABLE, 1, (), (7, 8)), depth)):
            node.receive(frame, 0)
    node.tick(400)
    assert node.state == LOCALIZABLE
    node.receive(puppets[0].hello(), 400)
    node.tick(2000)
    assert (node.state == LOCALIZABLE) == (depth < MAX_DEPTH)
    compare([node.dump()])


@pytest.mark.parametrize(("spots", "is_braced"), [((1, 2), True), ((1, 1), False), ((1, 2, 3), False)])
def test_two_beacons_in_different_places_brace_and_no_more(compare, spots, is_braced):
    node, supports = TracedNode(9, 1, 1, 0), [Puppet(address) for address in range(1, 4)]
    for puppet in supports:
        for frame in (*puppet.greetings(9), puppet.announce(Announcement(LOCALIZABLE, 1, (), (7, 8)))):
            node.receive(frame, 0)
    node.tick(400)
    for address, spot in enumerate(spots, 10):
        beacon = Puppet(address, state=BEACON)
        for _ in range(3):
            node.receive(beacon.full_hello({9: 50}, 0, spot), 400)
    for puppet in supports[: len(spots)]:  # so that every beacon is needed
        node.receive(puppet.hello(), 400)
    node.tick(2000)
    assert (node.state == LOCALIZABLE) == is_braced
    compare([node.dump()])


def test_the_wait_after_a_run_of_withdrawals_has_its_limit(compare):
    node, puppets = TracedNode(1, 1, 1, 0), [Puppet(2), Puppet(3)]
    for move in range(600):
        node.set_beacon((move, 0), 0)
    node.set_beacon(None, 0)
    for now in range(0, 16_000, 100):
        node.tick(now)
        for puppet in puppets:
            node.receive(puppet.hello(1), now)
            node.receive(puppet.announce(Announcement(LOCALIZABLE, 1, (), (7, 8))), now)
    assert node.state == RIGID
    compare([node.dump()])


def test_a_seed_of_zero_and_a_setback_half_a_round_of_the_clock_ago(compare):
    node, puppet = TracedNode(1, 1, 0xFFFF, 0), Puppet(2)
    for now in (TICKS_MASK // 3, 2 * TICKS_MASK // 3):
        node.tick(now)
    for frame in puppet.greetings(1):
        node.receive(frame, now)
    assert node.neighbours.link_to(2)
    compare([node.dump()])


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
    traces += map(weather_trace, range(3))
    stack_bytes = max(chip.replay(trace).stack_bytes for trace in traces)
    assert 4096 < chip.flash_bytes <= 18 * 1024
    assert 3000 < chip.static_bytes + stack_bytes <= 5.5 * 1024
