import os
import subprocess
import sys

import pytest

KERNEL = """
from sanqi.engine.compiled import kernel
from .parts import offset

@kernel
def shifted(number):
    return number + offset()
"""
PARTS = """
from sanqi.engine.compiled import helper

@helper
def offset():
    return {}
"""
PROGRAM = "from toy.main import shifted as k; print(k(1), sum(k.stats.cache_hits.values()))"


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/main.py").write_text(KERNEL)
    (tmp_path / "toy/parts.py").write_text(PARTS.format(10))
    return tmp_path


def start(toy):
    environment = {**os.environ, "SANQI_CACHE": str(toy / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.Popen(command, cwd=toy, env=environment, stdout=subprocess.PIPE, text=True)


def result_and_hits(process):
    return tuple(map(int, process.communicate(timeout=120)[0].split()))


def test_processes_share_one_compile_and_notice_a_changed_helper(toy):
    together = [start(toy) for _ in range(3)]
    assert sorted(map(result_and_hits, together)) == [(11, 0), (11, 1), (11, 1)]
    (toy / "toy/parts.py").write_text(PARTS.format(20))
    assert result_and_hits(start(toy)) == (21, 0)


def with_a_flipped_bit(content):
    """In the middle of the machine code, where the file would still load."""
    place = content.index(b"ELF") + 100
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize("damage", [lambda content: content[:100], with_a_flipped_bit])
def test_a_damaged_cache_is_rebuilt(toy, damage):
    result_and_hits(start(toy))
    (file,) = (toy / "cache").rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert result_and_hits(start(toy)) == (11, 0)
    assert result_and_hits(start(toy)) == (11, 1)
