"""Phrases that the terminal and the pages share."""

import re
from typing import Any

# Control codes but for tab and newline, marks that reorder text, and lone surrogates.
_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: object) -> str:
    """With whatever could steer a terminal, or disguise code, spelt out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def money(cost: float | None) -> str:
    """In the currency of the prices that the user gave."""
    if cost is None:
        return "unknown"
    return f"{cost:.4f}" if 0 < cost < 0.1 else f"{cost:,.2f}"


def with_margin(gain: float, margin: float | None) -> str:
    return f"{gain:+.3f}" + ("" if margin is None else f" ± {margin:.3f}")


def judgement(gain: float, margin: float | None) -> str:
    """What a gain means, given its margin at 95% confidence."""
    if margin is None or abs(gain) <= margin:
        return "within the noise"
    return "better" if gain > 0 else "worse"


def behaviour(features: dict[str, Any]) -> str:
    if features["mean_removed"] is None:
        return ""
    seconds = features["seconds_per_call"]
    timing = "" if seconds is None else f", in {seconds * 1e6:.1f} microseconds"
    return (
        f"removes {features['mean_removed']:.1f} jobs, {features['adjacency']:.0%} adjacent and "
        f"{features['critical_share']:.0%} critical{timing}; "
        f"{features['improvement_share']:.1%} of its iterations improve"
    )
