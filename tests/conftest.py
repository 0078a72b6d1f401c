import os
import uuid
from pathlib import Path

import pyproj
import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The developer's own grids must not change what the tests see, and PROJ must stay offline.
os.environ.pop("DATUMCAST_GRIDS", None)
os.environ["PROJ_USER_WRITABLE_DIRECTORY"] = str(Path(__file__).with_name("no-grids"))
os.environ["PROJ_NETWORK"] = "OFF"
pyproj.network.set_network_enabled(False)

# Hundreds of commands are started, and each would compile the source and start a pool of threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(autouse=True)
def _private_cache(monkeypatch, tmp_path_factory):
    """A rover's cache is keyed by its caster's port, and tests reuse ports."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))


@pytest.fixture(autouse=True)
def _own_proj_path():
    """Grids that one test puts on PROJ's path must not be found by the next."""
    before = pyproj.datadir.get_data_dir()
    yield
    if pyproj.datadir.get_data_dir() != before:
        pyproj.datadir.set_data_dir(before)
