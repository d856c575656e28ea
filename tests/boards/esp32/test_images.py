import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tebed.boards.esp32.images import RELEASE, Images, parse_image
from tebed.errors import InputError, TebedError
from tools.rigs.usb.images import image_for, program

IMAGE = image_for("ESP32")
PATH = f"/ESP32_GENERIC-{RELEASE}.bin"


@pytest.fixture
def site(monkeypatch, tmp_path):
    """A download site on loopback: `files` are what it has, `requests` what it was asked for."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            self.send_response(200 if self.path in server.files else 404)
            self.end_headers()
            self.wfile.write(server.files.get(self.path, b""))

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {}, []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("TEBED_MICROPYTHON_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("TEBED_CACHE", str(tmp_path))
        yield server
        server.shutdown()


def test_a_release_is_downloaded_once_for_all_boards_and_runs(site):
    site.files[PATH] = IMAGE
    with ThreadPoolExecutor() as pool:
        assert {image.data for image in pool.map(Images().for_chip, ["ESP32"] * 4)} == {IMAGE}
    assert Images().for_chip("ESP32").data == IMAGE
    assert site.requests == [PATH]


def test_a_damaged_cache_is_downloaded_again(site, tmp_path):
    site.files[PATH] = IMAGE
    Images().for_chip("ESP32")
    next(tmp_path.rglob("*.bin")).write_bytes(IMAGE[:-1])
    assert Images().for_chip("ESP32").data == IMAGE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "Not Found"),
        (b"<html>Log in to this Wi-Fi</html>", "not an image"),
        (IMAGE[:70_000], "cut short"),
        (image_for("ESP32-C3"), "is for an ESP32-C3"),
    ],
    ids=["missing", "portal", "short", "other chip"],
)
def test_a_bad_download_is_named_and_neither_kept_nor_repeated(site, tmp_path, content, cause):
    site.files = {PATH: content} if content else {}
    images = Images()
    for _ in range(2):
        with pytest.raises(TebedError, match=f"{cause}.*--image"):
            images.for_chip("ESP32")
    assert (site.requests, list(tmp_path.rglob("*.bin"))) == ([PATH], [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an image"),
        (b"UF2\n" + bytes(512), "not an image"),
        (program("ESP32", b"MicroPython" * 9000), "only part of an image"),
        (IMAGE[:0x9000], "cut short"),
        (IMAGE[:-40], "cut short"),
        (IMAGE[:80_000] + b"flip" + IMAGE[80_004:], "damaged"),
        (image_for("ESP32", b"Arduino"), "does not hold MicroPython"),
    ],
    ids=["empty", "uf2", "application alone", "no application", "short", "damaged", "other firmware"],
)
def test_a_file_that_would_not_boot_is_refused(data, cause):
    with pytest.raises(InputError, match=f"x.bin: .*{cause}"):
        parse_image(data, "x.bin")


def test_an_image_merged_from_offset_zero_is_the_same_image():
    assert parse_image(b"\xff" * 0x1000 + IMAGE, "x.bin") == parse_image(IMAGE, "x.bin")
