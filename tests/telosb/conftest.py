import pytest

from tests.support.motes import Rack


@pytest.fixture
def rack():
    with Rack() as rack:
        yield rack
