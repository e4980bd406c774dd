"""The same problem, written down in many ways."""

import json

from tests.igdoe.shop import BY_MACHINE, JOBS, LONG, MACHINES, TIMES, WIDE, text, workbook

HEADER, BODY = WIDE[0], WIDE[1:]
TOTALS = [sum(times) for times in BY_MACHINE]
TURNED = [[machine, *times] for machine, times in zip(MACHINES, BY_MACHINE, strict=True)]
NUMBERED = [[number, *times] for number, times in enumerate(TIMES, 1)]
PAIRS = [[value for pair in enumerate(times) for value in pair] for times in TIMES]
LONG_HEADER = ["job", "machine", "duration"]
STEPS = [[job, 10 * MACHINES.index(machine) + 10, machine, time] for job, machine, time in LONG]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in BODY]


def with_column(heading, values, at=1):
    cells = [heading, *values]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(WIDE, cells, strict=True)]


NAMED = {
    "commas": text(WIDE),
    "semicolons": text(WIDE, ";"),
    "tabs": text(WIDE, "\t"),
    "spaces": text(WIDE, "   "),
    "comma and space": text(WIDE, ", "),
    "quotes": text([[f'"{cell}"' for cell in row] for row in WIDE]),
    "markdown": text([["", *row, ""] for row in [HEADER, ["---"] * 4, *BODY]], " | "),
    "sep line": "sep=;\n" + text(WIDE, ";"),
    "old Mac": text(WIDE).replace("\n", "\r"),
    "empty corner": text([["", *MACHINES], *BODY]),
    "no corner": text([MACHINES, *BODY], " "),
    "commented header": "# " + text(WIDE),
    "title with numbers": "Plan, week 12\nExported,2025-03-01\nRows,7\n\n" + text(WIDE),
    "comments": "# a, b\n" + text(WIDE[:3]) + "// rush\n\n#Old,1,2,3\n" + text(WIDE[3:]),
    "remarks": text(WIDE, " ").replace("52\n", "52  # rush\n"),
    "offset": text([["", *row, ""] for row in WIDE]),
    "totals": text([*WIDE, ["Summe", *TOTALS], ["Average", 1, 2, 3], ["Printed by Planning"]]),
    "subtotal": text([*WIDE[:3], ["Subtotal", 49, 51, 61], ["Tuesday"], *WIDE[3:]]),
    "unlabelled totals": text([*WIDE, ["", *TOTALS]]),
    "totals on top": text([HEADER, ["TOTAL", *TOTALS], *BODY]),
    "totals column": text(with_column("Total time", map(sum, TIMES), at=4)),
    "unlabelled totals column": text(with_column("Yhteensä", map(sum, TIMES), at=4)),
    "totals in other words": text([*WIDE, ["Total for week 12", *TOTALS], ["Capacity", 9, 9, 9]]),
    "figure below": text(WIDE) + "\nShift length,480,,\n",
    "repeated header": text([*WIDE[:4], HEADER, *WIDE[4:]]),
    "units row": text([HEADER, ["", "min", "min", "min"], *BODY]),
    "dashes row": text([HEADER, ["", "-", "-", "-"], *BODY]),
    "two header rows": text([["Job", "Machines", "", ""], ["", *MACHINES], *BODY]),
    "due date": text(with_column("DueDate", range(400, 470, 10))),
    "quantity": text(with_column("Menge", [5, 1, 8, 2, 2, 9, 4], at=4)),
    "dates": text(with_column("When", ["2025-03-01"] * 7)),
    "remark column": text(with_column("Memo", ["rush", "", "", "late", "", "", ""], at=4)),
    "hash column": text(with_column("#", range(1, 8), at=0)),
    "foreign id": text(with_column("Rivi", range(1, 8), at=0)),
    "order numbers": text(with_column("Tilaus", [471103, 470022, *range(480001, 480036, 7)], at=0)),
    "machine rows": text([["Machine", *JOBS], *TURNED]),
    "machine rows, both named": text([["Machine \\ Job", *JOBS], *TURNED, ["Due", *range(7)]]),
    "machine rows, totals": text(
        [["Station", *JOBS, "Total"], *([*r, sum(r[1:])] for r in TURNED)]
    ),
    "size above a table": "7 3\n" + text(WIDE, " "),
    "long": text([LONG_HEADER, *LONG]),
    "long without a header": text(LONG),
    "long in Finnish": text([["Työ", "Kone", "Kesto"], *LONG], ";"),
    "long by machine": text([LONG_HEADER, *sorted(LONG, key=lambda row: MACHINES.index(row[1]))]),
    "long, reversed columns": text([row[::-1] for row in [LONG_HEADER, *LONG]]),
    "long, unknown time": text([["job", "station", "takt", "by"], *([*x, "Al"] for x in LONG)]),
    "long, tasks": text([["job", "task", "duration"], *LONG]),
    "long with details": "Rows,21\n" + text([LONG_HEADER, *LONG, ["Total", "", sum(TOTALS)]]),
    "long with steps": text(
        [["Order No", "Op", "Work Center", "Run time (min)"], *sorted(STEPS, key=lambda r: r[::2])]
    ),
    "long, job named once": text(
        [LONG_HEADER, *([job * (machine == "Saw"), machine, time] for job, machine, time in LONG)]
    ),
    "long in mixed case": text([LONG_HEADER, *LONG]).replace("Gear,Mill", "GEAR,mill"),
    "JSON names": json.dumps({"jobs": JOBS, "machines": MACHINES, "times": TIMES}),
    "JSON by machine": json.dumps({"jobs": JOBS, "machines": MACHINES, "times": BY_MACHINE}),
    "JSON table": json.dumps(WIDE),
    "JSON records": json.dumps(RECORDS),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON long": json.dumps([dict(zip(LONG_HEADER, row, strict=True)) for row in LONG]),
    "JSON columns": json.dumps({"job": JOBS, **dict(zip(MACHINES, BY_MACHINE, strict=True))}),
    "JSON split": json.dumps({"columns": MACHINES, "index": JOBS, "data": TIMES}),
    "JSON jobs": json.dumps(
        {"machines": MACHINES, "jobs": [{"name": row[0], "times": row[1:]} for row in BODY]}
    ),
    "JSON nested": json.dumps({row[0]: dict(zip(MACHINES, row[1:], strict=True)) for row in BODY}),
    "JSON operations": json.dumps(
        [
            {"id": job, "operations": [{"machine": m, "time": t} for j, m, t in LONG if j == job]}
            for job in JOBS
        ]
    ),
    "workbook": workbook(Plan=[["Week 12"], [], *WIDE, ["Total", "=SUM(B4:B10)"]]),
    "workbook, long": workbook(Notes=[["Version", 2]], Export=[LONG_HEADER, *LONG]),
    **{name: text(WIDE, "\t").encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")},
}

UNNAMED = {
    "bare": text(TIMES, " "),
    "bare CSV": text(TIMES),
    "ids": text(NUMBERED, ";"),
    "ids from zero": text([[at, *times] for at, times in enumerate(TIMES)]),
    "ids as floats": text([[float(cell) for cell in row] for row in NUMBERED]),
    "numbers as headings": text([["Job", 1, 2, 3], *NUMBERED]),
    "pandas": text([["", 0, 1, 2], *([at, *times] for at, times in enumerate(TIMES))]),
    "pandas without an index": text([[0, 1, 2], *TIMES]),
    "header only": text([MACHINES, *TIMES]),
    "spaced names": "Job Machine 1 Machine 2 Machine 3\n"
    + text([["Job", *r] for r in NUMBERED], " "),
    "hashed names": text([HEADER, *([f"#{at}", *times] for at, *times in NUMBERED)]),
    "unknown extra": text([["M1", "M2", "M3", "zeta"], *([*times, 5] for times in TIMES)]),
    "reversed": text([["M3", "M2", "M1"], *(times[::-1] for times in TIMES)]),
    "labelled machines": text([[f"Machine {k}:", *t] for k, t in enumerate(BY_MACHINE, 1)], " "),
    "labels and commas": text([[f"M{k}: {t[0]}", *t[1:]] for k, t in enumerate(BY_MACHINE)], ", "),
    "job as the corner": text([["Job", *JOBS], *([f"M{k}", *t] for k, t in enumerate(BY_MACHINE))]),
    "textbook symbols": text([["p1", "p2", "p3", "d"], *([*times, 99] for times in TIMES)]),
    "rising ids": text([[400 + at * at, *times] for at, *times in NUMBERED]),
    "jobs across": text([["", *(f"J{k}" for k in range(7))], *TURNED]),
    "job numbers across": text([["Machine", *range(1, 8)], *TURNED]),
    "size": "7 3\n" + text(TIMES, " "),
    "size on two lines": "7\n3\n" + text(TIMES, "\t"),
    "size with commas": "7,3,\n" + text(TIMES),
    "size and a bound": "7 3 300 1\n" + text(TIMES, " "),
    "size and ids": "7 3\n" + text(NUMBERED, " "),
    "size in words": "jobs: 7\nmachines: 3\n" + text(BY_MACHINE, " "),
    "size, machine rows": "7 3\n\n" + text(BY_MACHINE, " "),
    "size, then EOF": "7 3\n" + text(TIMES, " ") + "EOF\n",
    "pairs": "7  3\r\n" + text(PAIRS, "  "),
    "pairs with tabs": "7 3\n" + text([[f"{k} {t}" for k, t in enumerate(r)] for r in TIMES], "\t"),
    "pairs, another route": "7 3\n" + text([[3, a, 1, b, 2, c] for a, b, c in TIMES], " "),
    "Taillard, wrapped": "number of jobs, number of machines, seed, bounds :\n 7 3 99 300 290\n"
    "processing times :\n" + text([part for t in BY_MACHINE for part in (t[:5], t[5:])], " "),
    "long numbers": text([[JOBS.index(j), MACHINES.index(m), t] for j, m, t in LONG], " "),
    "long, shuffled": text(
        [
            LONG_HEADER,
            *([j, f"M{MACHINES.index(m)}", t] for j, m, t in LONG[1::3]),
            *(
                [j, f"M{MACHINES.index(m)}", t]
                for j, m, t in sorted(LONG, key=lambda row: row[2])
                if m != "Mill"
            ),
        ]
    ),
    "JSON": json.dumps(TIMES),
    "JSON counts": json.dumps({"n": 7, "m": 3, "processingTimes": BY_MACHINE}),
    "JSON by name": json.dumps(dict(zip(JOBS, TIMES, strict=True))),
    "JSON machines": json.dumps({f"M{at}": times for at, times in enumerate(BY_MACHINE)}),
    "workbook with a size": workbook(Sheet=[[7, 3], *TIMES]),
}
