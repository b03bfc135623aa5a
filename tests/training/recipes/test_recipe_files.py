import pytest

from sanqi.engine.games import GAME_NAMES
from sanqi.errors import SettingError
from sanqi.training.recipes.files import PRESETS, load_recipe, recipe_from_text, recipe_text


@pytest.mark.parametrize("game", GAME_NAMES)
@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_survives_being_written(preset, game):
    recipe = load_recipe(preset, game, {"teacher.options": {"Skill Level": 3}})
    assert recipe.name == preset
    assert recipe_from_text(recipe_text(recipe)) == recipe


def test_changes_win_over_the_game_over_the_file_over_its_base(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "fast"\nnet = {blocks = 7, channels = 9, hidden = 11}\n'
                    "[go.net]\nchannels = 10\nhidden = 12\n[chess.net]\nblocks = 1\n")  # fmt: skip
    net = load_recipe(path, "go", {"net.hidden": 13}).net
    assert (net.territory, net.blocks, net.channels, net.hidden) == (True, 7, 10, 13)


def test_published_numbers():
    chess, go = load_recipe("alphazero-paper", "chess"), load_recipe("alphago-zero-paper", "go")
    assert (chess.selfplay.visits, chess.learner.batch, chess.learner.rate) == (800, 4096, 0.2)
    assert (chess.replay.symmetries, chess.gate.games) == (False, 0)
    alphas = [load_recipe("alphazero-paper", game).selfplay.dirichlet_alpha for game in GAME_NAMES]
    assert alphas[:3] == [0.3, 0.15, 0.03]
    assert (go.options["size"], go.net.blocks, go.net.channels) == (19, 19, 256)
    assert (go.gate.games, go.gate.score, go.selfplay.resign) == (400, 0.55, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[net]\nblokcs = 3", ["net.blokcs = 3", "net.blocks"]),
        ("blocks = 3", ["blocks = 3 belongs under [net]"]),
        ("[net]\nvisits = 3", ["net.visits = 3 belongs under [selfplay] or [teacher]"]),
        ("[net]\nwidth = 3", ["net.width", "choose from family, encoding, blocks"]),
        ("[lerner]\nrate = 1", ["lerner", "learner?"]),
        ("[shogi.net]\nchanels = 3", ["shogi.net.chanels", "shogi.net.channels"]),
        ("[ches.net]\nblocks = 3", ["ches", "chess?"]),
        ("[net]\nblocks = 0", ["net.blocks", "from 1 to 100", "not 0"]),
        ("[net]\nblocks = true", ["net.blocks", "whole number", "True"]),
        ("[learner]\nrate = nan", ["learner.rate", "nan"]),
        ("[learner]\noptimiser = 'moun'", ["learner.optimiser", "moun", "muon?"]),
        ("[learner]\nschedule = [[1, 1], [0, 1]]", ["learner.schedule", "rising"]),
        ("[search]\ncpucts = 1", ["search.cpucts", "search.cpuct?"]),
        ("[play]\ncpuct = -1", ["play", "cpuct", "-1"]),
        ("[options]\nsize = []", ["options.size"]),
        ("net = 3", ["net must be a table"]),
        ("base = 'fsat'", ["fsat", "fast?"]),
        ("base = 'bad.toml'", ["its own base"]),
        ("base = 'FAST'", ["FAST", "fast?"]),
        ("base = ''", ["base must name a recipe"]),
        ("", ["is empty"]),
        ("format = 2", ["format 2"]),
        ("[net", ["not TOML"]),
    ],
)
def test_a_slip_is_named(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(SettingError) as raised:
        load_recipe(tmp_path / "bad.toml", "go")
    assert all(word in str(raised.value) for word in words), raised.value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, line_end):
    text = line_end.join(["# größer", "[net]", "blocks = 5"])
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    assert load_recipe(tmp_path / "mine.toml", "go").net.blocks == 5


def test_a_value_in_a_code_page_is_refused_and_not_garbled(tmp_path):
    (tmp_path / "mine.toml").write_bytes("teacher.options.EvalFile = 'größer'".encode("cp1252"))
    with pytest.raises(SettingError, match="save it as UTF-8"):
        load_recipe(tmp_path / "mine.toml", "go")
