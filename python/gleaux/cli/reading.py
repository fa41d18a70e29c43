"""How a file was read, as JSON fields and as lines for people."""

from typing import Any

from gleaux.curves.facts import Facts, shown

_SOURCES = {"flag": "from flags", "file": "from the file", "assumption": "assumed"}


def reading_fields(facts: Facts) -> dict[str, Any]:
    """Return each fact's value, source and evidence."""
    return {name: vars(fact) for name, fact in facts.items()}


def reading_rows(reading: dict[str, Any]) -> list[tuple[str, str]]:
    """Return a line for each source, with the facts that come from it."""
    said: dict[str, list[str]] = {source: [] for source in _SOURCES}
    for name, fact in reading.items():
        said[fact["source"]].append(f"{name.replace('_', ' ')} = {shown(fact['value'])}")
    return [(_SOURCES[source], "; ".join(facts)) for source, facts in said.items() if facts]
