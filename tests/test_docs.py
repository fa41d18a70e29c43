"""The manual names only what exists. make docs checks its links, and test_examples.py runs it."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer.main

import gleaux
from gleaux.cli import app

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
COMMANDS = typer.main.get_command(app).commands


def marked(kind, page):
    return " ".join(re.findall(f"<!-- {kind}: (.*) -->", (ROOT / page).read_text())).split()


def test_each_command_line_of_the_manual_is_accepted():
    lines = re.findall(r"(?m)^gleaux [a-z-]+ -?\S.*", "".join(map(shell_blocks, PAGES)))
    assert len(lines) > 20
    for line in lines:
        _, name, *arguments = shlex.split(line)
        assert COMMANDS[name].make_context(name, arguments).params


def shell_blocks(page):
    return "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S))


def test_the_reference_has_each_command_and_each_public_name():
    assert marked("flags", "docs/reference/commands.md") == list(COMMANDS)
    assert set(marked("python", "docs/reference/python.md")) >= set(gleaux.__all__)


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md", "CHANGELOG.md"])
def test_the_links_outside_the_site_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", (ROOT / page).read_text())
    assert links
    for file, anchor in links:
        assert (ROOT / file).is_file()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (ROOT / file).read_text().lower()


def test_the_citation_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert gleaux.__version__ == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
