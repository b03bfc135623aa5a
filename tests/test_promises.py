"""Names that programs, scripts and GUI settings rely on. Add to these lists; never take away."""

import dataclasses
import inspect
import re

import pytest

import sanqi
from sanqi.cli.main import main
from sanqi.protocols.uxi.options import option_lines
from sanqi.protocols.uxi.uci import Uci, UciSettings
from sanqi.protocols.uxi.usi import Usi, UsiSettings

NAMES = """Engine Line train SanqiError MoveError NetError PositionError RecordError SettingError
    TrainingError Game GameError"""
PARAMETERS = {
    sanqi.Engine: "game options settings",
    sanqi.Engine.search: "moves start visits seconds lines",
    sanqi.Engine.play: "moves start visits seconds",
    sanqi.train: "game run quiet settings",
}
ENGINE_FLAGS = """net level variety threads hash visits move-time move-overhead provider devices
    precision batch-size seed log cpuct cpuct-factor cpuct-base fpu root-fpu policy-temperature
    rollout-share"""
FLAGS = {
    "play": """side size game-option handicap start resume plain net level variety threads visits
        move-time provider seed""",
    "uci": f"""{ENGINE_FLAGS} ponder multipv limit-strength elo chess960 show-wdl syzygy-path
        own-book book-file""",
    "usi": f"""{ENGINE_FLAGS} ponder multipv resign-value declaration credit-handicap max-plies
        leaf-mate-plies""",
    "gtp": f"{ENGINE_FLAGS} rules ponder resign gtp-name gtp-version",
    "gomocup": ENGINE_FLAGS,
    "train": """run minutes recipe set size game-option seed from records teacher workers ray device
        learners threads""",
    "match": """a b games visits move-time tc margin size game-option openings opening-plies
        max-plies adjudicate sprt seed out quiet json""",
    "bench": "size game-option net threads hash visits provider devices precision batch-size json",
    "eval": "net provider precision",
    "records": "",
    "warmup": "size net provider devices precision",
    "info": "",
    "check": "size game-option seed",
}
COMMON_OPTIONS = """WeightsFile Level Variety Threads Visits MoveTime Provider Devices Precision
    BatchSize Seed LogFile CPuct CPuctFactor CPuctBase FpuReduction RootFpuReduction
    PolicyTemperature RolloutShare MultiPV"""
UCI_OPTIONS = """Hash Ponder UCI_LimitStrength UCI_Elo UCI_Chess960 UCI_ShowWDL SyzygyPath OwnBook
    BookFile"""
USI_OPTIONS = """USI_Hash USI_Ponder MoveOverhead ResignValue EnteringKingRule CreditHandicap
    MaxMovesToDraw LeafMatePlies"""


def missing(promised, present):
    return set(promised.split()) - set(present)


def test_the_python_api():
    assert not missing(NAMES, sanqi.__all__)
    assert all(getattr(sanqi, name) for name in sanqi.__all__)
    for function, promised in PARAMETERS.items():
        assert not missing(promised, inspect.signature(function).parameters), function
    of_a_line = [*dir(sanqi.Line), *(each.name for each in dataclasses.fields(sanqi.Line))]
    assert not missing("move moves visits value wdl score mate", of_a_line)


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    listed = re.findall(r"^  --([\w-]+)", capsys.readouterr().out, re.MULTILINE)
    assert not missing(FLAGS[command], listed)


def option_names(dialect):
    return [re.match("option name (.*?) type ", line)[1] for line in option_lines(dialect)]


def test_the_options():
    uci, usi = option_names(Uci(UciSettings(), print)), option_names(Usi(UsiSettings(), print))
    assert not missing(f"{COMMON_OPTIONS} {UCI_OPTIONS}", uci) and "Move Overhead" in uci
    assert not missing(f"{COMMON_OPTIONS} {USI_OPTIONS}", usi)
