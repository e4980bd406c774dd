"""The messages between host and supervisor: two lengths, a JSON head, and a body of bytes.

Both lengths are 0 in a ping, which tells the supervisor that the host is still there.
"""

import json
import struct
from typing import Any

Head = dict[str, Any]

LENGTHS = struct.Struct("<II")
PING = LENGTHS.pack(0, 0)
PING_SECONDS = 3.0
SILENCE_SECONDS = 20.0
"""A supervisor that hears nothing for this long ends its container."""

MAX_REPORT_BYTES = 4 * 2**20
MAX_OUTPUT_BYTES = 2**20
IMPORT_CPU_SECONDS = 1.5
ASLEEP_SECONDS = 1.0


def opening(head: Head, body_size: int) -> bytes:
    """A message up to its body."""
    text = json.dumps(head).encode()
    return LENGTHS.pack(len(text), body_size) + text
