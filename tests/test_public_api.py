import os
import subprocess
import sys

import pytest

import sanqi


@pytest.mark.parametrize("module", ["uxi.uci", "uxi.usi", "gtp", "gomocup"])
def test_nothing_heavy_is_imported_before_a_handshake(module):
    program = f"import sys, sanqi.cli.engines, sanqi.protocols.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "numba", "onnxruntime", "chess", "rich", "torch"} & set(loaded)


def test_an_engine_gives_lines_as_text():
    engine = sanqi.Engine("chess", net="uniform")
    best, other = engine.search(["f2f3", "e7e5", "g2g4"], visits=50, lines=2)
    assert (best.move, best.moves, best.mate, best.wdl) == ("d8h4", ("d8h4",), 1, (1, 0, 0))
    assert other.mate is None
    assert engine.search("f2f3 e7e5 g2g4 d8h4", visits=50) == []


def test_mistakes_raise_the_public_errors():
    engine = sanqi.Engine("tictactoe", net="uniform")
    with pytest.raises(sanqi.MoveError, match="d4"):
        engine.search(["d4"])
    with pytest.raises(sanqi.SettingError, match="visits"):
        engine.search(visits=0)
    with pytest.raises(sanqi.SettingError, match="did you mean threads"):
        sanqi.Engine("chess", thraeds=2)
    with pytest.raises(sanqi.NetError, match=r"missing\.onnx"):
        sanqi.Engine("chess", net="missing.onnx")


def test_onnx_runtimes_telemetry_is_off_before_it_is_imported():
    environment = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name}
    program = "import os, sanqi; print(os.environ['ORT_DISABLE_TELEMETRY'])"
    assert subprocess.check_output([sys.executable, "-c", program], env=environment).strip() == b"1"
