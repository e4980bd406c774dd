"""Text to JSON values, within the limits."""

import json
import re
from collections import Counter
from decimal import Decimal
from typing import Any

from igdoe.errors import InputError
from igdoe.limits import MAX_CELLS, MAX_ROWS, check_count
from igdoe.text import quote


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:(?://|#|```).*\n\s*){0,20}(?:\{|\[\s*[\[{\]"\d-])', text[:5000]))


def parse_json(text: str) -> Any:
    """JSON lines count as a list. Decimals stay exact."""
    check_count(text.count(",") + text.count(":"), MAX_CELLS, "values")
    check_count(text.count("[") + text.count("{"), MAX_ROWS, "lists and objects")
    text = re.sub(r"\n[ \t]*(?://|#|```).*", "\n", "\n" + text)[1:]
    decoder = json.JSONDecoder(parse_float=_decimal, object_pairs_hook=_object, strict=False)
    values, at, content = [], 0, re.compile(r"\S")
    try:
        while start := content.search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
            check_count(len(values), MAX_ROWS, "rows")
    except json.JSONDecodeError as error:
        near = quote(text[max(0, error.pos - 12) : error.pos + 12].strip())
        where = f"row {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: invalid JSON near {near} ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("the JSON is nested too deeply, or has an overlong number") from None
    return values[0] if len(values) == 1 else values


def _decimal(text: str) -> Decimal | float:
    return Decimal(text) if len(text) < 40 else float(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quote(key)} appears twice in one JSON object")
    return found
