import pytest

from tebed.errors import InputError
from tebed.lab.config import TEMPLATE_PATH, load_lab
from tebed.lab.secrets import load_secrets
from tebed.lab.topics import node_topic, split_node_topic
from tests.support.command import tebed
from tests.support.networks import case
from tests.support.paths import ROOT


def lab_from(folder, text):
    (folder / "testbed.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_lab(folder / "testbed.toml")


def test_the_template_is_the_second_experiment_after_the_move():
    assert load_lab(TEMPLATE_PATH).layout.links == case("experiment2-met").links
    assert load_lab(ROOT / "testbed.toml").model_dump() == load_lab(TEMPLATE_PATH).model_dump()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    saved = TEMPLATE_PATH.read_text().replace("\n", "\r\n").encode(encoding)
    assert lab_from(tmp_path, saved).model_dump() == load_lab(TEMPLATE_PATH).model_dump()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[radio]\nrange = 2", "radio: unknown key 'range'. Did you mean 'range_m'?"),
        ("[radio]\nshaping = 'lists'", "radio.shaping: should be 'list', 'rssi' or 'off'"),
        ("[[boards]]\nid = 1\n[[boards]]\nx = 1", "boards[2].id: missing"),
        ("[[boards]]\nid = 1\n[[boards]]\nid = '1'", "2 boards have the id '1'"),
        ("[[boards]]\nid = 1\nbeacon = true", "needs both x and y"),
        ("[[boards]]\nid = 1\nmac = '24:6f'", "boards[1].mac: should be six pairs"),
        ("[[boards]]\nid = 1\nx = nan\ny = 0", "boards[1].x"),
        ("[broker]\nlan_address = '127.0.0.2'", "needs a username"),
        ("[broker]\nhost = 'mqtt://me:hunter2@b'", "broker.host: should be a host name"),
        ("[wifi]\npassword = 'hunter2'", "secrets.toml"),
        ("[leds]\nred = 1", "three different pins"),
        (f"[wifi]\nssid = '{'ü' * 17}'", "wifi.ssid: is longer than the 32 bytes"),
        ("[boards]\nid = 1", "[[double brackets]]"),
        ("[[boards]]\nid = 1\nlinks = []", "above the first [table]"),
        ("[radio]\ntx_power_dbm = true", "'tx_power_dbm' cannot be true or false"),
        ("[radio]\nrange_m = 1e-320", "radio.range_m: should be greater"),
        ("format = 2", "Upgrade tebed"),
        ("name = lab", "line 1"),
        ("#" * (1 << 21), "limit"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_reported_with_its_key_and_cure(tmp_path, text, words):
    with pytest.raises(InputError) as mistake:
        lab_from(tmp_path, text)
    assert words in str(mistake.value)
    assert "hunter2" not in str(mistake.value)


@pytest.mark.parametrize(
    "text",
    [
        "wifi_password = hunter2",
        "wifi_password = ['hunter2']",
        "wifi = 'hunter2'",
        "wifi_password = 'hunter2'",
    ],
)
def test_a_mistake_in_the_secrets_does_not_give_them_away(tmp_path, text):
    (tmp_path / "secrets.toml").write_text(text)
    with pytest.raises(InputError, match=r"secrets\.toml") as mistake:
        load_secrets(lab_from(tmp_path, ""))
    assert "hunter2" not in str(mistake.value)


def test_the_environment_overrides_the_secrets_file(tmp_path, monkeypatch):
    (tmp_path / "secrets.toml").write_text("wifi_password = 'password'\nbroker_password = 'b'")
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", "c")
    secrets = load_secrets(lab_from(tmp_path, ""))
    assert (secrets.wifi_password.get_secret_value(), secrets.broker_password.get_secret_value()) == (
        "password",
        "c",
    )


def test_ids_stay_text_in_topics():
    topic = node_topic("a/#", "+/é%")
    assert not set("+#") & set(topic)
    assert split_node_topic(f"{topic}/event") == ("+/é%", "event")


def test_init_writes_a_lab_and_never_overwrites_one(tmp_path):
    (tmp_path / ".gitignore").write_text("*.log")
    assert tebed("init", tmp_path)[0] == 0
    assert len(load_lab(tmp_path / "testbed.toml").boards) == 14
    assert (tmp_path / ".gitignore").read_text().split() == ["*.log", "secrets.toml"]
    (tmp_path / "testbed.toml").write_text("# mine")
    assert tebed("init", tmp_path)[0] == 2
    assert (tmp_path / "testbed.toml").read_text() == "# mine"
