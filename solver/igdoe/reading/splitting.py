"""Lines of text to cells: finds the separator, and sets comments aside."""

import csv
import re
from collections.abc import Sequence

from igdoe.errors import InputError
from igdoe.limits import MAX_CELLS, MAX_ROWS, LimitError, check_count
from igdoe.reading.cells import is_text, is_time
from igdoe.reading.grid import Grid, Row, sample
from igdoe.text import counted, quote

_COMMENT_MARKS = ("#", "//", "%", '"#')
_ERROR_CODE = r'"?#(?:N/A|NAME\?|[A-Z/0]+!)'
_REMARK = re.compile(r"(?<=\d)[ \t]+(?:#|//) .*")
_RULE = re.compile(r"```.*|[ \t|+:,;]*[-=+_*]{3}[-=+_*|:,; \t]*")
_QUOTED = re.compile(r'"[^"]*"')
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_LABEL = re.compile(r"([^:]{1,80}?)(?::\s|(?<!\d):|\s=\s)(.*)")
_SAMPLE_WIDTH = 2000


def split_text(text: str) -> Grid:
    check_count(text.count("\n"), MAX_ROWS, "rows")
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=([^"\w])"?[,; \t]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = declared[1] if declared else _separator(lines)
    if separator != " ":
        check_count(text.count(separator), MAX_CELLS, "cells")
    elif len(text) > 2 * MAX_CELLS and len(text.split(maxsplit=MAX_CELLS)) > MAX_CELLS:
        raise LimitError(f"the cells are past the limit of {MAX_CELLS:,}")
    grid = Grid([], [], separator=separator)
    if separator == " " and ";" in text:
        text = re.sub("(?m)^;", "#", text)
        lines = text.split("\n")
    if any(mark in text for mark in ("#", "%", "`", "//", "---", "===", "+++", "___", "***")):
        _blank_comments(lines, grid)
    if separator == " ":
        _split_at_spaces(lines, grid)
    else:
        _split_delimited(lines, grid)
        _split_off_labels(grid)
    return grid


def _separator(lines: Sequence[str]) -> str:
    heads = [line[:_SAMPLE_WIDTH].strip(" ") for line in sample(list(filter(None, lines)), 40)]
    heads = [line for line in heads if not line.startswith(_COMMENT_MARKS)] or heads
    heads = [_QUOTED.sub("x", line) for line in heads]
    heads = [line for line in heads if re.search(r"\d", line)] or heads
    common = [mark for mark in "\t;|," if 2 * sum(mark in line for line in heads) >= len(heads)]
    if "," in common and _commas_are_decimal(heads):
        common.remove(",")
    if "\t" in common and _tabs_are_spacing(heads):
        return " "
    return max(common, key=lambda mark: _share_of_times(heads, mark), default=" ")


def _share_of_times(lines: Sequence[str], separator: str) -> float:
    cells = [cell.strip() for line in lines[-20:] for cell in line.split(separator)]
    return sum(map(is_time, cells)) / max(1, len(cells))


def _commas_are_decimal(lines: Sequence[str]) -> bool:
    found = [[word for word in line.split() if "," in word] for line in lines if "," in line]
    numeric = [row for row in found if all(re.fullmatch(r"-?\d+,\d+", word) for word in row)]
    spaced = any(len(row) > 1 for row in numeric) or len(found) < len(lines) - 1
    return spaced and len(numeric) >= 0.8 * len(found)


def _tabs_are_spacing(lines: Sequence[str]) -> bool:
    return 2 * sum(bool(re.search(r"(^|\t) *\d+ +\d+( |\t|$)", x)) for x in lines) > len(lines)


def _blank_comments(lines: list[str], grid: Grid) -> None:
    separator = grid.separator.strip(" ") or None
    content = [line for line in sample(lines) if line.strip()]
    # Where nearly every row starts like "#1001", those are order numbers.
    named = sum(bool(re.match(r'"?#\w\S*[\s,;|]', line)) for line in content) > 0.6 * len(content)
    # So is a lone "#7", unless the rows are numbered: then it is row 7, commented out.
    numbered = 2 * sum(line[0].isdigit() for line in content) > len(content)
    hashed = r'|"?#\w' if named else "" if numbered else r'|"?#\d+"?[,;\t]'
    no_comment = re.compile(_ERROR_CODE + hashed)
    started = False
    for index, line in enumerate(lines):
        bare = line.strip()
        if len(bare) < _SAMPLE_WIDTH and _RULE.fullmatch(bare):
            lines[index] = ""
        elif not bare.startswith(_COMMENT_MARKS) or no_comment.match(bare):
            started = started or _holds_times(bare, separator)
            lines[index] = _REMARK.sub("", line) if '"' not in line else line
        elif not started and _heads(bare, "".join(lines[index + 1 : index + 2]), separator):
            lines[index] = re.sub(r"^\s*#\s*(?=\w)", "", line) if separator else line
        else:
            grid.comments.append(bare)
            lines[index] = ""
    if grid.comments:
        count = counted(len(grid.comments), "comment line")
        grid.notes.append(f"ignored {count}, from {quote(grid.comments[0])}")


def _holds_times(line: str, separator: str | None) -> bool:
    cells = line[:_SAMPLE_WIDTH].split(separator)
    return sum(is_time(cell.strip('" ')) for cell in cells) > 1 or is_time("".join(cells[-1:]))


def _heads(comment: str, below: str, separator: str | None) -> bool:
    """Whether this is a header after all: "#,Part,Saw", or NumPy's "# job,saw,mill"."""
    width = len(below.split(separator))
    fits = (
        separator is not None and 1 < width == len(comment.split(separator)) and comment[0] in '#"'
    )
    return fits and _holds_times(below, separator) and not _holds_times(comment, separator)


def _split_delimited(lines: list[str], grid: Grid) -> None:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=grid.separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            row = list(map(str.strip, cells))
            if any(row):
                grid.rows.append(row)
                grid.lines.append(start)
            if reader.line_num > start and (
                reader.line_num == len(lines) > start + 1
                or any(cell.count("\n") > 1 and cell.count(grid.separator) > 3 for cell in cells)
            ):
                raise InputError(f"row {start}: a quotation mark is opened and not closed")
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}; is a quotation mark left open?") from None


def _split_off_labels(grid: Grid) -> None:
    """In "M1: 54, 83" the first cell holds a name and a time."""

    def parts(row: Row) -> Row:
        match = _LABEL.match(row[0])
        return [match[1].strip(), match[2].strip()] if match and is_time(match[2].strip()) else []

    judged = sample(grid.rows, 20)
    if 2 * sum(bool(parts(row)) and len(row) > 1 for row in judged) > len(judged):
        for row in grid.rows:
            row[:1] = parts(row) or row[:1]


def _split_at_spaces(lines: list[str], grid: Grid) -> None:
    for number, line in enumerate(lines, 1):
        if row := line.split():
            grid.rows.append(row if row[0].isdecimal() else _labelled_row(line.strip()))
            grid.lines.append(number)
    # In "Job 7 53 99" the 7 belongs to the name. That shows in the same word starting each row.
    data = [row for row in grid.rows if len(row) > 2 and row[1].isdecimal()]
    if len(data) > 1 and is_text(word := data[len(data) // 2][0]):
        alike = [row for row in data if row[0] == word]
        if len({row[1] for row in alike}) == len(alike) > max(1, len(data) / 2):
            for row in alike:
                row[:2] = [f"{word} {row[1]}"]


def _labelled_row(line: str) -> Row:
    if '"' in line:
        return [quoted.strip() or bare for quoted, bare in _TOKEN.findall(line)]
    if labelled := _LABEL.match(line):
        return [labelled[1].strip(), *labelled[2].split()]
    tokens = line.split()
    if len(tokens) > 3 and tokens[-2] == tokens[-4] and is_text(tokens[-2]):
        return re.findall(r"\S+(?: \d+\b)?", line)  # Such as "Job Machine 1 Machine 2".
    if not is_time(tokens[-1]):
        aligned = re.split(r"\s{2,}", line)
        return aligned if len(aligned) > len(tokens) / 2 else tokens
    name_length = next(index for index, token in enumerate(tokens) if not is_text(token))
    return [" ".join(tokens[:name_length]), *tokens[name_length:]] if name_length else tokens
