import pytest

from support.uci import Client


@pytest.fixture(scope="module")
def running():
    with Client() as client:
        yield client


@pytest.fixture
def uci(running):
    """One process serves a file's tests, as it would serve a GUI for a whole day."""
    running.sync("ucinewgame", "position startpos")
    yield running
    resets = ["MultiPV value 1", "UCI_Chess960 value false", "UCI_ShowWDL value false"]
    assert running.sync("stop", *(f"setoption name {reset}" for reset in resets)) == []
