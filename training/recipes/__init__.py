"""Recipes: `recipe.py` says what one holds, `files.py` reads and writes them as TOML."""
