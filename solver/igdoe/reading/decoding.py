"""Bytes to text, in whatever encoding a spreadsheet or an editor saved them."""

import codecs
import re

from igdoe.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or CSV",
    b"%PDF": "a PDF; export the table as CSV or .xlsx",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "gb18030", "cp932", "cp949"]
_SAMPLE_BYTES = 2**16


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding was a guess."""
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"this file is {what}")
    notes: list[str] = []
    if encoding := encoding or _unicode_form(data):
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}") from None
        except ValueError as error:
            raise InputError(f"this is not {encoding} text ({error}); give --encoding") from None
    else:
        text = _decode_unmarked(data, notes)
    head = text[:4096]
    if len(re.findall("[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError("this is a binary file, not CSV, text, JSON or .xlsx")
    for noise in "\ufeff\u200b\0\x1a":
        text = text.replace(noise, "")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, error.start) + 1
    excerpt = data[max(0, start - _SAMPLE_BYTES) : start + _SAMPLE_BYTES]
    lenient = excerpt.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if len(re.findall("[^\0-\x7f]", lenient)) > 4 * broken:
        notes.append("a few bytes are not UTF-8, and are read as Latin-1; --encoding changes that")
        strays = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
        return data.decode(errors="surrogateescape").translate(strays)
    encoding = _code_page(excerpt)
    notes.append(f"the text is not UTF-8, so it is read as {encoding}; --encoding changes that")
    return data.decode(encoding, errors="replace")


def _code_page(excerpt: bytes) -> str:
    # Western text has accented letters here and there; other scripts have whole words of them.
    western = excerpt.decode("cp1252", errors="replace")
    if not re.search("[^\0-\x7f]{3}|[\ufffd³¹£¥¿ìø][a-z]", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\n\t,;]{0,80}[\x80-\xff][^\n\t,;]{0,80}", excerpt)[:500])
    match = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"
