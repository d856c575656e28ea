import subprocess
import sys
import time

from tebed.boards.ports import open_port
from tebed.virtual.serial_line import Wire
from tests.support.desk import mac_of, read_until, repl_of

LOOP = "import time\nprint('main runs')\nwhile True: time.sleep(0.01)"


def mpremote(board, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout.decode()


def with_main(board, source):
    with repl_of(board.port) as repl:
        repl.call("exec", f"with open('main.py', 'w') as file: file.write({source!r})")
    board.power_off()
    return board


def test_stock_mpremote_finds_an_empty_board_and_its_files_outlast_the_power(desk, tmp_path):
    board = desk.board(7)
    data = bytes(range(256)) * 40
    (tmp_path / "there").write_bytes(data)
    ask = "import machine, os; print(os.listdir(), machine.unique_id().hex(':'))"

    assert f"[] {mac_of(7)}" in mpremote(board, "exec", ask, "+", "cp", tmp_path / "there", ":file")
    board.power_off()
    board.power_on()
    mpremote(board, "cp", ":file", tmp_path / "back")

    assert (tmp_path / "back").read_bytes() == data


def test_mpremote_interrupts_main_and_its_soft_reset_does_not_run_it(desk):
    board = with_main(desk.board(1), LOOP)
    board.power_on()
    assert mpremote(board, "eval", "6*7").strip() == "42"


def test_main_runs_after_each_kind_of_reset(desk):
    board = with_main(desk.board(1), LOOP)
    with open_port(board.port) as serial:
        board.power_on()
        read_until(serial, b"main runs\r\n")
        for keys, sign in ((b"\x04", b"soft reboot"), (b"import machine; machine.reset()\r", b"rst:")):
            serial.write(b"\x03")
            read_until(serial, b">>> \r\n>>> ")
            serial.write(keys)
            assert sign in read_until(serial, b"main runs\r\n")


def test_main_can_reset_the_board(desk):
    board = with_main(desk.board(1), "import machine\nprint('up')\nmachine.reset()")
    with open_port(board.port) as serial:
        board.power_on()
        read_until(serial, b"up\r\n")
        assert b">>>" not in read_until(serial, b"up\r\n")


def test_output_that_nobody_reads_does_not_stop_the_board(desk, monkeypatch):
    monkeypatch.setattr("tebed.virtual.serial_line._UNREAD_S", 0)
    board = with_main(desk.board(1), "for _ in range(300): print('x' * 999)\nopen('done', 'w').close()")
    before = board.flash_file.read_bytes()
    board.power_on()
    deadline = time.monotonic() + 30
    while board.flash_file.read_bytes() == before:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_paced_wire_carries_ten_bits_a_byte(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    wire = Wire(115_200)
    wire.put(bytes(11_520))
    clock[0] = 0.501
    assert len(wire.take()) == 5760
