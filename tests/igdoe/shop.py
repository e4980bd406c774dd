"""One small problem, and ways to write it down and to run the command on it."""

import io
import subprocess
import sys

import openpyxl

TIMES = [
    [31, 7, 52],
    [18, 44, 9],
    [63, 25, 30],
    [12, 58, 41],
    [47, 16, 22],
    [26, 39, 55],
    [54, 11, 14],
]
JOBS = ["Axle", "Bolt", "Cam", "Disc", "Eye", "Fork", "Gear"]
MACHINES = ["Saw", "Mill", "Oven"]
BY_MACHINE = [list(column) for column in zip(*TIMES, strict=True)]
WIDE = [["Job", *MACHINES], *([job, *times] for job, times in zip(JOBS, TIMES, strict=True))]
LONG = [
    [job, machine, time]
    for job, times in zip(JOBS, TIMES, strict=True)
    for machine, time in zip(MACHINES, times, strict=True)
]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def slow_makespan(times, sequence):
    ends = [0] * len(times[0])
    for job in sequence:
        for machine, time in enumerate(times[job]):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + time
    return ends[-1]


def command(*arguments):
    return [sys.executable, "-m", "igdoe", *map(str, arguments)]


def run(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)
