"""Recipes as TOML. A file may build on a `base`, and may have a table of changes for each game."""

import dataclasses
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...engine.games import GAME_NAMES
from ...errors import SettingError
from ...storage import user_path
from .checks import build, unknown
from .recipe import Recipe

FORMAT_VERSION = 1
_FOLDER = Path(__file__).parent
PRESETS = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))

Table = dict[str, Any]


def load_recipe(
    source: str | Path, game_name: str, changes: Mapping[str, Any] | None = None
) -> Recipe:
    """A preset or a file, as it applies to one game. `changes` has keys like `net.blocks`."""
    try:
        table = _read(_locate(source, Path()), game_name, ())
        for key, value in (changes or {}).items():
            for part in reversed(key.split(".")):
                value = {part: value}
            table = _merged(table, value)
        return build(table)
    except SettingError as error:
        raise SettingError(f"recipe {source}: {error}") from error


def recipe_from_text(text: str) -> Recipe:
    """The inverse of `recipe_text`."""
    table = tomllib.loads(text)
    del table["format"]
    return build(table)


def recipe_text(recipe: Recipe) -> str:
    """TOML that spells out every value."""
    table = dataclasses.asdict(recipe)
    lines = [f"format = {FORMAT_VERSION}", f"name = {_text(table.pop('name'))}"]
    for section, entries in table.items():
        lines += ["", f"[{section}]", *(_entry(key, value) for key, value in entries.items())]
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any) -> str:
    return f"{key if key.isascii() and key.isidentifier() else _text(key)} = {_text(value)}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_entry(key, each) for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def _locate(source: str | Path, beside: Path) -> Path:
    if source in PRESETS:
        return _FOLDER / f"{source}.toml"
    path = beside / user_path(source)
    if not path.exists() and not path.suffix:
        raise unknown("recipe", str(source), PRESETS)
    return path


def _read(path: Path, game_name: str, built_on_it: tuple[Path, ...]) -> Table:
    if path.resolve() in built_on_it:
        raise SettingError(f"{path} is its own base")
    table = _parse(path)
    if not table:
        raise SettingError(f"{path.name} is empty")
    version, base = table.pop("format", FORMAT_VERSION), table.pop("base", None)
    if version != FORMAT_VERSION:
        raise SettingError(f"it has format {version!r}, and this sanqi reads {FORMAT_VERSION}")
    if base == "" or not isinstance(base, str | None):
        raise SettingError(f"base must name a recipe, not {base!r}")
    by_game = {name: table.pop(name, {}) for name in GAME_NAMES}
    for name, changes in by_game.items():
        if not isinstance(changes, dict):
            raise SettingError(f"{name} must be a table, not {changes!r}")
        build(changes, f"{name}.")  # a slip is refused whichever game it is for
    chain = (*built_on_it, path.resolve())
    inherited = _read(_locate(base, path.parent), game_name, chain) if base else {}
    own = _merged({"name": path.stem, **table}, by_game.get(game_name, {}))
    return _merged(inherited, own)


def _parse(path: Path) -> Table:
    try:
        content = path.read_bytes()
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")  # as PowerShell writes
        # Keys are ASCII, so another code page can only garble a comment.
        lines = content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
        return tomllib.loads("\n".join(lines))
    except OSError as error:
        raise SettingError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise SettingError(f"{path.name} is not TOML: {error}") from error


def _merged(table: Table, changes: Table) -> Table:
    merged = dict(table)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(table.get(key), dict)
        merged[key] = _merged(table[key], value) if both_tables else value
    return merged
