"""Where all state is kept."""

import os
from pathlib import Path

from igdoe.errors import InputError


def home() -> Path:
    """`SCOE_HOME`, or ~/.scoe. It may not exist yet."""
    return Path(os.getenv("SCOE_HOME") or "~/.scoe").expanduser().absolute()


def state_folder(name: str = "") -> Path:
    """The home, or a folder in it, made if need be."""
    folder = home() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot keep state in {folder}: {error.strerror}; set SCOE_HOME"
        ) from None
    return folder
