import pytest

from support.stone_clients import Gtp


@pytest.fixture(scope="session")
def shared_gtp():
    with Gtp.sanqi() as client:
        client.ask("final_score")  # waits for the engine
        yield client


@pytest.fixture
def gtp(shared_gtp):
    """One process for most tests, put back to an empty 9×9 board and 30 visits."""
    shared_gtp.ask("boardsize 9", "komi 7.5", "kata-set-rules chinese", "kgs-time_settings none")
    shared_gtp.ask("kata-set-param maxVisits 30", "kata-set-param ponderingEnabled false")
    return shared_gtp
