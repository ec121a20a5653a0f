import os

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTHONIOENCODING"] = "utf-8"  # or, on Windows, a child would write in the console's code page
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, Phase, settings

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


@pytest.fixture(scope="session", autouse=True)
def shared_home(tmp_path_factory):
    """Keeps the user's own settings and cache out of it. Child processes share these compiled kernels."""
    os.environ["UAVIRS_HOME"] = str(tmp_path_factory.mktemp("home"))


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
