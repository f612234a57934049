"""The table's descriptions and messages, where they quote a script, as Python writes them."""

import keyword
import re

PHRASES = {"`()`": "`None`", "`[re, im]` pairs": "complex numbers", "text in double quotes": "text"}
PHRASES |= {"a closure": "a callable", "`from`": "`from_`", "`pass`": "`pass_`", "=true": "=True", "=false": "=False"}


def escaped(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def _map_as_dict(found: re.Match[str]) -> str:
    return "dict(" + re.sub(r"(\w+): ", lambda key: f"{escaped(key[1])}=", found[1]) + ")"


def in_python(words: str) -> str:
    while (simpler := re.sub(r"#\{\s*([^{}]*?)\s*\}", _map_as_dict, words)) != words:
        words = simpler
    # Options are keyword arguments.
    words = re.sub(r"\b(pass|give|add) `dict\(([^`]*)\)`", r"\1 `\2`", words)
    for old, new in PHRASES.items():
        words = words.replace(old, new)
    return words
