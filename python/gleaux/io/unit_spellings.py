"""How files spell out units of time."""

import re

_PREFIXES = {"atto": "a", "femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m"}
# The group is the prefix.
_SPELLINGS = {
    "s": rf"({'|'.join(_PREFIXES)}|[fpnum]|)sec(?:ond)?s?",
    "au": r"()(?:a\.\s?u\.?|a\.t\.u\.?|atu|atomic[ _](?:time[ _])?units?)",
    "min": r"()(?:minutes?|mins)",
    "h": r"()(?:hours?|hrs?)",
}


def plain(text: str) -> str:
    """Return a text in lower case, with ``u`` for both signs of micro."""
    return re.sub("[\u00b5\u03bc]", "u", text.lower())


def spelled_unit(text: str, alone: bool = False) -> str | None:
    """Return the symbol of a unit that a `plain` text spells out: among its words, or `alone`."""
    for unit, spelling in _SPELLINGS.items():
        if found := re.search(f"^{spelling}$" if alone else f"(?<![a-z]){spelling}(?![a-z])", text):
            return _PREFIXES.get(found[1], found[1]) + unit
    return None
