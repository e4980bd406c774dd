"""`auto` against other solvers, and against its own parts."""

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np

import igdoe
from benchmarks.solver.bench import THE_24, Bench, limit, rpd, with_margin
from igdoe.instance import Instance
from igdoe.search.result import SearchResult

SCHEDULES = Path(__file__).parents[1] / "schedules.csv"


def peers(bench: Bench) -> None:
    """The 24 at 0.45·n·m ms, scaled to this machine, against the best peer on each."""
    table, gaps, ours, theirs = bench.table("peers.csv"), [], [], []
    for name in THE_24:
        instance = bench.vrf(name)
        rows = [row for row in table if row["instance"] == name]
        best = min(rows, key=lambda row: int(row["makespan"]))
        speed = float(best["baseline_scans_per_second"]) / bench.scan_rate(name)
        result = bench.solve(instance, float(best["seconds"]) * speed)
        gaps.append(rpd(result.makespan, int(best["makespan"])))
        ours.append(rpd(result.makespan, instance.best_known))
        theirs.append(rpd(int(best["makespan"]), instance.best_known))
        _keep(bench, "peers", name, instance, result)
        print(
            f"{name}: {result.makespan} against {best['makespan']} ({speed:.2f}× time)", flush=True
        )
    print(
        f"No worse on {sum(gap <= 0 for gap in gaps)} of 24, and {-mean(gaps):.2f}% shorter. "
        f"ARPD {mean(ours):.2f} against {mean(theirs):.2f}."
    )


def published(bench: Bench) -> None:
    """The 24 at 4.5·n·m ms, against the best published result at ten times that."""
    table, ours, theirs = {row["instance"]: row for row in bench.table("published.csv")}, [], []
    for name in THE_24:
        instance = bench.vrf(name)
        best = min(float(value) for value in list(table[name].values())[3:] if value)
        result = bench.solve(instance, limit(instance, 4.5))
        ours.append(rpd(result.makespan, instance.best_known))
        theirs.append(rpd(best, instance.best_known))
        _keep(bench, "published", name, instance, result)
        print(f"{name}: {result.makespan} against {best:g}; RPD {ours[-1]:.2f}", flush=True)
    print(f"ARPD {mean(ours):.2f} against {mean(theirs):.2f}.")


def _keep(bench: Bench, section: str, name: str, instance: Instance, result: SearchResult) -> None:
    """Record the run, and keep its schedule if it is below both the published and our best."""
    deviation = rpd(result.makespan, instance.best_known)
    bench.record(section, instance=name, rpd=deviation, seconds=result.cpu_seconds)
    with SCHEDULES.open() as file:
        kept = {row["instance"]: row for row in csv.DictReader(file)}
    if deviation < 0 and (name not in kept or result.makespan < int(kept[name]["makespan"])):
        kept[name] = {
            "instance": name,
            "best_published": str(instance.best_known),
            "makespan": str(result.makespan),
            "permutation": " ".join(str(job + 1) for job in result.sequence),
        }
        with SCHEDULES.open("w") as file:
            writer = csv.DictWriter(file, list(kept[name]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(kept[key] for key in sorted(kept))


def generated(kind: str, seed: int) -> Iterator[Instance]:
    for n_jobs, n_machines in ((60, 15), (100, 10), (120, 25), (200, 20)):
        random, shape = np.random.default_rng([seed, n_jobs]), (n_jobs, n_machines)
        times = {
            "job-correlated": random.integers(1, 70, (n_jobs, 1)) + random.integers(0, 30, shape),
            "machine-correlated": random.integers(1, 20, n_machines)
            + random.integers(0, 80, shape),
            "skewed": np.ceil(random.lognormal(3, 1, shape)),
            "zeros": random.integers(1, 100, shape) * (random.random(shape) > 0.35),
        }[kind]
        yield Instance(times, f"{kind} {n_jobs}x{n_machines}")


def parts(bench: Bench, seed: int = 100) -> None:
    """`auto` against `beam` and `ig-doe` on other kinds of shop, at 0.45·n·m ms."""
    small = [f"VFR{n}_{m}_{seed % 10 + 1}" for n in (20, 40, 60) for m in (5, 10, 15, 20)]
    groups = {
        "Taillard": [igdoe.read(f"ta{number:03}") for number in range(seed % 10 + 1, 121, 10)],
        "small VRF": [bench.vrf(name) for name in small],
        "industrial": igdoe.read_all([bench.shared / "data" / "industrial"]),
    }
    for kind in ("job-correlated", "machine-correlated", "skewed", "zeros"):
        groups[kind] = [*generated(kind, seed), *generated(kind, seed + 1)]
    for group, instances in groups.items():
        names = ("auto", "beam", "ig-doe")
        found = np.array(
            [
                [bench.solve(one, limit(one, 0.45), algorithm=name).makespan for name in names]
                for one in instances
            ]
        )
        over = 100 * (found[:, :1] / found[:, 1:] - 1)
        print(
            f"{group}: auto is {over[:, 0].mean():+.2f}% from beam, {over[:, 1].mean():+.2f}% from "
            f"ig-doe, and {over.max(axis=1).mean():+.2f}% from the better on each instance",
            flush=True,
        )
    first_ten = igdoe.read_all(["ta001-ta010"])
    results = [bench.solve(instance, 1.0) for instance in first_ten]
    hits = sum(r.makespan == one.best_known for r, one in zip(results, first_ten, strict=True))
    proofs = sum(result.optimal for result in results)
    print(f"ta001 to ta010 in 1 s each: {hits} optimal, {proofs} of them proven")


def workers(bench: Bench) -> None:
    """Two workers for t against one for t and for 1.7·t, on the wall clock. t is 1 to 1.8 s."""
    found: dict[tuple[int, float], list[float]] = {(1, 1.0): [], (1, 1.7): [], (2, 1.0): []}
    for shape in ("100_20", "100_60", "200_40", "300_20", "300_60"):
        for number in range(1, 11):
            instance = bench.vrf(f"VFR{shape}_{number}")
            for (count, factor), values in found.items():
                seconds = factor * max(1.0, limit(instance, 0.1))
                result = bench.solve(instance, seconds, workers=count, clock="wall")
                values.append(rpd(result.makespan, instance.best_known))
    for (count, factor), values in found.items():
        print(f"{count} for {factor}·t: ARPD {mean(values):.3f}")
    gaps = np.subtract(found[2, 1.0], found[1, 1.7])
    print(f"Two less one for 1.7·t: {with_margin(gaps)}")
