import contextlib
import os

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTHONIOENCODING"] = "utf-8"  # or, on Windows, a child would write in the console's code page
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# So that a test without the fixture `server` can reach no real one.
os.environ.update({f"UAVIRS_{kind}_URL": "no address" for kind in ("TERRAIN", "BUILDINGS", "TREES", "TILES")})

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.compile_kernels import KERNELS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a whole scenario takes five minutes
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000, phases=list(Phase))
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_collection_modifyitems(items):
    """The window's tests are the longest. They come first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: (item.path.name != "test_soak.py", item.path.parent.name != "gui"))


@pytest.fixture(scope="session", autouse=True)
def shared_home(tmp_path_factory):
    """Keeps the user's own settings and cache out of it. Workers, their children and later runs share the kernels."""
    os.environ["UAVIRS_HOME"] = str(home := tmp_path_factory.mktemp("home"))
    with contextlib.suppress(OSError):  # Windows may allow no links
        KERNELS.mkdir(parents=True, exist_ok=True)
        (home / "cache").symlink_to(KERNELS, target_is_directory=True)
    with pytest.MonkeyPatch.context() as patch:  # also while a test has a home of its own
        patch.setattr("engine.compiling.cache_folder", lambda: home / "cache")
        yield


@pytest.fixture
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("UAVIRS_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def cli(capsys):
    """Runs `uavirs` in this process; returns the status, the output and the errors."""
    from engine.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def server(monkeypatch):
    """On loopback, in the place of every online source."""
    from tests.servers import serving

    with serving() as running:
        for kind, address in running.addresses.items():
            monkeypatch.setenv(f"UAVIRS_{kind.upper()}_URL", address)
        yield running
