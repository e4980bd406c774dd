"""Randomness that depends on a place in the evolution, and not on what was drawn before."""

import hashlib


def derive_seed(seed: int, place: str) -> int:
    """48 bits, which JSON readers keep exact."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{place}".encode()).digest()[:6])
