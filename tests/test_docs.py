import re
import subprocess
import sys

import pytest

from support.outside import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def test_the_options_page_is_current():
    script = REPOSITORY / "scripts/options_page.py"
    printed = subprocess.check_output([sys.executable, script], text=True)
    assert (REPOSITORY / "docs/options.md").read_text() == printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / link for link in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text)]
    scripts = [REPOSITORY / name for name in re.findall(r"\bscripts/[\w/]+(?:\.py|\.toml)?", text)]
    assert [path for path in links + scripts if not path.exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
