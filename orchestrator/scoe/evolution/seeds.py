"""Randomness and names that depend on a place in the evolution, not on what came before."""

import hashlib
import secrets


def derive_seed(seed: int, place: str) -> int:
    """48 bits, which JSON readers keep exact."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{place}".encode()).digest()[:6])


def new_run_id() -> str:
    return _readable_id(secrets.token_hex(), 8)


def operator_id(run_id: str, key: str) -> str:
    return _readable_id(hashlib.sha256(f"{run_id}/{key}".encode()).hexdigest(), 12)


def _readable_id(digits: str, length: int) -> str:
    """Led by a letter, or a spreadsheet would read 12e345 as a number."""
    return "abcdef"[int(digits[-8:], 16) % 6] + digits[: length - 1]
