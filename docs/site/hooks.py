"""What the site adds to the plain pages. MkDocs calls the functions whose names start with on_."""

import html
import re
from pathlib import Path

import typer
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from gleaux.cli import app

_ROOT = Path(__file__).parents[2]
_EXAMPLE_LINK = re.compile(r"\]\(\.\./((?:\.\./)*examples/[^)]+)\)")
_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the changelog, and the examples as text that a browser shows."""
    changelog = (_ROOT / "CHANGELOG.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "changelog.md", content=changelog))
    for path in (_ROOT / "examples").rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            name = f"{path.relative_to(_ROOT).as_posix()}.txt"
            files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Fill in the flags of commands and the docstrings of names, and link to those examples."""
    markdown = re.sub(r"<!-- flags: (\S+) -->", lambda found: _flags(found[1]), markdown)
    markdown = re.sub(r"<!-- python: (.+) -->", lambda found: _docstrings(found[1]), markdown)
    markdown = markdown.replace("](../CHANGELOG.md)", "](changelog.md)")
    return _EXAMPLE_LINK.sub(r"](\1.txt)", markdown)


def on_page_content(content: str, **_: object) -> str:
    """Turn equations into MathML, so that the site needs no script from elsewhere."""

    def rendered(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _MATH.sub(rendered, content)


def _docstrings(names: str) -> str:
    return "\n\n".join(f"::: gleaux.{name}" for name in names.split())


def _flags(name: str) -> str:
    command = typer.main.get_command(app).commands[name]
    context = command.context_class(command)
    records = (parameter.get_help_record(context) for parameter in command.params)
    rows = [
        f"| `{flag}` | {html.escape(text, quote=False)} |" for flag, text in filter(None, records)
    ]
    return "\n".join(["| Argument or flag | Meaning |", "| --- | --- |", *rows])
