"""A board that stays offline has a reason, which `flash` and `doctor` hear over USB."""

import json
import re
import shlex
import socket
import subprocess
import sys

import pytest

from tebed.boards.esp32.consoles import Consoles
from tebed.boards.esp32.offline_reasons import trouble_in, uplink_reason
from tebed.boards.online import await_online
from tebed.fleet.broker import shared_broker
from tebed.lab.config import load_lab
from tebed.virtual.bench import Bench
from tebed.virtual.serial_board import BlankBoard
from tests.support.command import tebed
from tests.support.desk import DEAD_PORT, flash, lab_of, mac_of, repl_of
from tests.support.labs import PATIENCE_S
from tools.rigs.mosquitto import free_port

pytestmark = pytest.mark.usefixtures("desk")
PASSWORD = "open sesame"
CAUSES = {
    "2": "does not take its password",
    "3": "finds no network 'lab'",
    "4": "does not answer it. Move the board",
    "5": "gives it no address",
    "6": "turns it away",
    "7": "refuses its user name or password",
}


def test_flash_and_doctor_tell_each_boards_reason(tmp_path, monkeypatch):
    boards = ", ".join(f'{{ id = "{n}", mac = "{mac_of(n)}" }}' for n in range(1, 8))
    config = tmp_path / "testbed.toml"
    config.write_text(
        f'boards = [{boards}]\nwifi.ssid = "lab"\nbroker = {{ port = {free_port()}, username = "u" }}'
    )
    monkeypatch.setenv("TEBED_WIFI_PASSWORD", PASSWORD)
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", PASSWORD)
    lab = load_lab(config)
    with shared_broker(lab), Bench(lab, lab.layout, BlankBoard) as bench:
        bench.medium.set_joining("1", takes_s=3, least_dbm=8)
        bench.medium.set_access_point(False, "3")
        bench.medium.set_joining("4", least_dbm=21)
        bench.medium.set_joining("5", failure=255)
        bench.medium.set_joining("6", failure=17)
        ports = bench.ports
        for node, secret in (("2", "TEBED_WIFI_PASSWORD"), ("7", "TEBED_BROKER_PASSWORD")):
            with monkeypatch.context() as patch:
                patch.setenv(secret, "not the password")
                flash(lab, ports[node])
        monkeypatch.setenv("TEBED_PORTS", ",".join(ports[node] for node in "13456"))

        status, output, errors = tebed("flash", "--config", config, "--json", "--wait", 25)

        flashed = {board["node"]: board for board in json.loads(output)["boards"]}
        assert (status, flashed["1"]["online"], flashed["1"]["offline_reason"]) == (1, True, None)
        for node in "3456":
            assert (flashed[node]["ok"], flashed[node]["online"]) == (True, False)
            assert CAUSES[node] in flashed[node]["offline_reason"]

        monkeypatch.setenv("TEBED_PORTS", ",".join(ports.values()))
        status, report, _ = tebed("doctor", "--config", config, "--wait", 0)

    assert status == 1
    for node, cause in CAUSES.items():
        assert cause in report.partition(f"node {node} is offline: ")[2].partition("\n")[0]
    assert "node 1 is offline" not in report
    assert "sesame" not in output + errors + report


def hear(lab, port, condition):
    with Consoles(lab, [port]) as heard:
        for _ in range(PATIENCE_S * 10):
            if "1" in heard.excuses and condition(heard.excuses["1"]):
                break
            heard._done.wait(0.1)
    return str(heard.excuses["1"])


def test_the_reason_outlasts_a_restart_and_an_outdated_identity_is_named(desk):
    board, lab = desk.board(1), lab_of(1)
    flash(lab, board.port)
    refused = f"nothing at 127.0.0.1:{DEAD_PORT} accepts"
    assert hear(lab, board.port, lambda excuse: excuse.failures >= 3).startswith(refused)
    board.power_off()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        lab = lab_of(1, broker={"port": silent.getsockname()[1]})
        board.power_on()
        assert f"127.0.0.1:{DEAD_PORT}, unlike the lab" in hear(lab, board.port, bool)
        assert flash(lab, board.port)[0].error is None
        assert hear(lab, board.port, bool).startswith("it is trying again. Before that, nothing at")


def test_the_cure_for_a_boot_py_that_keeps_the_firmware_from_starting_works(desk):
    port, lab = desk.board(1).port, lab_of(1, broker={"port": free_port()})
    with repl_of(port) as repl:
        repl.call(
            "exec", "with open('boot.py', 'w') as f: f.write('import time\\nwhile 1: time.sleep(0.01)')"
        )
    [outcome] = flash(lab, port)
    await_online(lab, [outcome], 1, lambda *_: None)

    cure = shlex.split(outcome.offline_reason.partition("rename it: ")[2])
    subprocess.run([sys.executable, "-m", *cure], check=True, timeout=PATIENCE_S)

    await_online(lab, [outcome], PATIENCE_S, lambda *_: None)
    assert outcome.online


@pytest.mark.parametrize(
    ("stage", "failure", "cause"),
    [
        ("connect", "TimeoutError()", "firewall"),
        ("login", "OSError(113,)", "firewall"),  # lwIP aborts a connection that gets no answer
        ("connect", "OSError(118,)", "firewall"),
        ("login", "OSError(104,)", "accepts its connection"),  # lwIP's word for a refusal
        ("login", "TimeoutError()", "Restart the broker"),
        ("login", "EOFError()", "broker.tls"),
        ("connect", 'OSError("the broker\'s name is unknown",)', "IP address"),
        ("login", "ValueError('\\nThe certificate validity starts in the future\\n',)", "clock"),
        ("wifi", "210", "WPA2-Personal"),
        ("wifi", "39", "reason 39"),
        ("wifi", "Wifi Out of {Memory}", "{Memory}"),
    ],
)
def test_failures_that_only_hardware_gives(stage, failure, cause):
    assert cause in uplink_reason(stage, failure, "lab", "pi:1883")


NOT_SIGNED = "ValueError('\\nThe certificate is not correctly signed by the trusted CA\\n',)"
NO_ROOM = "OSError(-17040, 'MBEDTLS_ERR_RSA_PUBLIC_FAILED+MBEDTLS_ERR_MPI_ALLOC_FAILED')"


@pytest.mark.parametrize(
    "failure",
    [
        "no memory for TLS",
        NO_ROOM,
        "OSError(-10368, 'MBEDTLS_ERR_X509_ALLOC_FAILED')",
        "OSError(12,)",
        "OSError(16,)",
        NOT_SIGNED,
        "ValueError('invalid cert',)",
        "TimeoutError()",
        "EOFError()",
    ],
)
def test_what_may_be_lack_of_memory_is_blamed_on_no_certificate_or_port(failure):
    words = uplink_reason("login", failure, "lab", "pi:8883", tls=True)
    assert "memory" in words
    assert not re.search("certificate|port|Restart the broker", words)


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (NOT_SIGNED + " with memory to spare", "does not trust"),
        ("EOFError() with memory to spare", "broker.port"),
        ("ValueError('\\nThe certificate validity has expired\\n',)", "does not trust"),
        ("OSError('the broker refused the connection',)", "password"),
        ("OSError(-104,)", "accepts its connection"),
    ],
)
def test_what_cannot_be_lack_of_memory_keeps_its_cause(failure, cause):
    assert cause in uplink_reason("login", failure, "lab", "pi:8883", tls=True)


def test_older_firmware_that_once_tells_of_lack_of_memory_is_believed_until_it_tells_otherwise():
    lab = lab_of(1, wifi={"ssid": "lab"}, broker={"host": "localhost", "tls": True})
    consoles, reasons = Consoles(lab, []), []
    for failure in (NO_ROOM, NOT_SIGNED, "TimeoutError()", "OSError(104,)", NOT_SIGNED):
        line = [f"tebed/{lab.name}/node/1", "lab", "localhost", 8883, 1, "login", failure]
        consoles._hear("tebed offline " + json.dumps(line), "COM3")
        reasons.append(consoles.excuses["1"].reason)
    assert ["too little memory" in reason for reason in reasons] == [True, True, True, False, False]


def test_of_a_crash_only_the_name_is_repeated():
    assert "powered hub" in trouble_in("E BOD: Brownout detector was triggered", "COM3")
    assert trouble_in(f"KeyError: {PASSWORD}", "COM3").startswith("it crashes with KeyError. ")
    assert trouble_in("uplink: OSError(104,)", "COM3") is None
