"""python -m benchmarks.solver [SECTION]...: all sections take about 75 minutes."""

import argparse
from pathlib import Path

from benchmarks.solver import ensembles, limits, plot, quality, speed
from benchmarks.solver.bench import Bench

SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (
        *(speed.scans, speed.yardstick),
        *(quality.peers, quality.published, quality.parts, quality.workers),
        *(ensembles.ensemble, ensembles.under_auto),
        *(limits.start, limits.punctuality, limits.memory, plot.plot),
    )
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
parser.add_argument("--shared", type=Path, default=Path("../shared"), help="has data/, yardstick/")
parser.add_argument("--output", type=Path, default=Path("dist/benchmarks"), help="for raw runs")
parser.add_argument("--scale", type=float, default=1.0, help="multiplies the time limits")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(sorted(unknown))}")
if not (arguments.shared / "data").is_dir():
    parser.error(f"{arguments.shared} has no data folder; see docs/benchmarks.md")
for name in arguments.sections or SECTIONS:
    print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
    SECTIONS[name](Bench(arguments.shared, arguments.output, arguments.scale))
