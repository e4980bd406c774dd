"""Reads the small text files that users name."""

from pathlib import Path

from igdoe.errors import InputError

_MAX_BYTES = 20_000_000


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 with its mark as Windows writes it. Lines end in LF."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"cannot read {path}: it is over {_MAX_BYTES // 10**6} MB")
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"cannot read {path}: save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"cannot read {path}: it is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n")
