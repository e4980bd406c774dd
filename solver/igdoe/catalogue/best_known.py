"""The best published makespans, found by an instance's content and never by its name."""

from functools import cache
from pathlib import Path

DIGEST_LENGTH = 12


def best_known_makespan(digest: str) -> int | None:
    return _table().get(digest[:DIGEST_LENGTH])


@cache
def _table() -> dict[str, int]:
    lines = Path(__file__).with_name("best_known.txt").read_text(encoding="utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {digest: int(makespan) for digest, makespan, _name, _source in rows}
