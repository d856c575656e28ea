import pytest

from tests.support.desk import DEAD_PORT, Desk
from tests.support.motes import Rack, Subject


def pytest_addoption(parser):
    parser.addoption(
        "--hardware",
        metavar="TESTBED_TOML",
        help="run tests/hardware on this lab's physical boards, which it reflashes, instead of virtual ones",
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--hardware"):  # no other test may see the user's boards
        items[:] = [item for item in items if item.path.parent.name == "hardware"]
        for item in items:
            item.add_marker(pytest.mark.timeout(0))  # installing MicroPython, or an operator, takes long


@pytest.fixture(scope="session", autouse=True)
def _keep_to_the_sandbox(request, tmp_path_factory):
    """Tests use none of the user's cache, passwords or boards, and download nothing."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.config.getoption("--hardware"):
            patch.setenv("TEBED_CACHE", str(tmp_path_factory.mktemp("cache")))
            patch.setenv("TEBED_MICROPYTHON_URL", f"http://127.0.0.1:{DEAD_PORT}")
            patch.setenv("TEBED_PORTS", str(tmp_path_factory.getbasetemp() / "no-port"))
            patch.setenv("no_proxy", "127.0.0.1")
            patch.setenv("TEBED_UPDATE_KEY", "5a" * 32)  # or a lab with no file would make one in this folder
            patch.delenv("TEBED_WIFI_PASSWORD", raising=False)
            patch.delenv("TEBED_BROKER_PASSWORD", raising=False)
        yield


@pytest.fixture
def desk():
    with Desk() as desk:
        yield desk


@pytest.fixture
def rack():
    with Rack() as rack:
        yield rack


@pytest.fixture
def subject(rack):
    return Subject(rack)
