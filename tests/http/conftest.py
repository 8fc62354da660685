import pytest

from tests.http import rig


@pytest.fixture(scope="session")
def backend(tmp_path_factory):
    with rig.backend(tmp_path_factory.mktemp("backend")) as process:
        yield process


@pytest.fixture
def redis(tmp_path_factory):
    with rig.redis_server(tmp_path_factory.mktemp("redis")) as process:
        yield process
