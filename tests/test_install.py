"""The package as pip delivers it, in a new environment outside the checkout."""

import os
import subprocess
import sys
import tomllib
import venv

import chess
import chess.engine
import pytest

from support.outside import REPOSITORY, program
from support.process import PATIENCE

SOURCE_FOLDERS = ("cli", "engine", "nets", "protocols", "training")


def run(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **options).stdout


@pytest.fixture(scope="module")
def setuptools_table():
    return tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["tool"]["setuptools"]


def source_files():
    files = (file for name in SOURCE_FOLDERS for file in (REPOSITORY / name).rglob("*"))
    return {file for file in files if file.is_file() and "__pycache__" not in file.parts}


def test_the_package_list_equals_the_folders(setuptools_table):
    folders = {file.parent for file in source_files() if file.suffix == ".py"}
    names = {".".join(("sanqi", *folder.relative_to(REPOSITORY).parts)) for folder in folders}
    assert set(setuptools_table["packages"]) == {"sanqi", *names}


def test_every_other_file_is_package_data(setuptools_table):
    declared = {
        file
        for package, patterns in setuptools_table["package-data"].items()
        for pattern in patterns
        for file in REPOSITORY.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    assert {file for file in source_files() if file.suffix not in (".py", ".md")} <= declared


def wheel(folder):
    """Built from a clone, since building leaves files behind."""
    run(program("git"), "clone", "--quiet", REPOSITORY, folder / "clone")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, folder / "clone")
    return next(folder.glob("sanqi-*.whl"))


def git_url(folder):
    return f"git+{REPOSITORY.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_new_install_plays_a_whole_game_without_torch(source, tmp_path):
    venv.create(tmp_path / "venv", with_pip=True)
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "pip", "install", "--quiet", "--no-compile", source(tmp_path))
    assert "torch" not in run(programs / "pip", "freeze")

    log, board = tmp_path / "log", chess.Board()
    environment = {**os.environ, "SANQI_CACHE": str(tmp_path / "cache")}
    environment.pop("PYTHONPATH", None)
    command = [str(programs / "sanqi-uci"), "--log", str(log)]
    with chess.engine.SimpleEngine.popen_uci(
        command, timeout=PATIENCE, cwd=tmp_path, env=environment
    ) as engine:
        while not board.is_game_over(claim_draw=True):
            result = engine.play(board, chess.engine.Limit(nodes=50), info=chess.engine.INFO_BASIC)
            assert result.info["nodes"] > 0
            board.push(result.move)
    assert "net chess.onnx on" in log.read_text()
