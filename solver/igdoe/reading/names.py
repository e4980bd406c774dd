"""Names for jobs and machines, such that each stands for one of them."""

import re
import unicodedata
from collections.abc import Sequence

from igdoe.text import listing, plain, quote

_LONGEST = 200


def clean_name(name: str) -> str:
    if name.isascii() and name.isprintable() and "  " not in name:
        return name[:_LONGEST].strip()
    colourless = re.sub(r"\x1b\[[0-9;]*m", "", name[:_LONGEST])
    return plain(" ".join(unicodedata.normalize("NFC", colourless).split()))


def unique_names(names: Sequence[str], kind: str, notes: list[str]) -> list[str]:
    """A blank gets the default name, and the second "A" becomes "A (2)"."""
    cleaned = [clean_name(name) or f"{kind[0].upper()}{at}" for at, name in enumerate(names, 1)]
    taken = set(cleaned)
    if len(taken) == len(cleaned):
        return cleaned
    copies: dict[str, int] = {}
    for index, name in enumerate(cleaned):
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            cleaned[index] = f"{name} ({copies[name]})"
            taken.add(cleaned[index])
    repeated = [quote(name) for name, count in copies.items() if count > 1]
    notes.append(f"{kind}s that share a name are kept apart and numbered: {listing(repeated)}")
    return cleaned
