"""Quality against time."""

from statistics import mean

from matplotlib.figure import Figure

from benchmarks.solver.bench import Bench, limit, rpd

_NAMES = ["VFR100_20_1", "VFR100_60_1", "VFR200_40_1", "VFR300_20_1", "VFR300_60_1", "VFR400_40_1"]
_FACTORS = [0.005, 0.015, 0.05, 0.15, 0.45]


def plot(bench: Bench) -> None:
    """Each algorithm's ARPD at five time limits, as quality.png."""
    instances = {name: bench.vrf(name) for name in _NAMES}
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for algorithm in ("ig", "ig-doe", "auto"):
        curve = [
            mean(
                rpd(
                    bench.solve(one, limit(one, factor), algorithm=algorithm).makespan,
                    one.best_known,
                )
                for one in instances.values()
            )
            for factor in _FACTORS
        ]
        bench.record("plot", algorithm=algorithm, factors=_FACTORS, arpd=curve)
        axes.plot(_FACTORS, curve, marker="o", label=algorithm)
    rows = bench.table("peers.csv")
    for label, peers, marker in (("C yardstick", {"ig_baseline"}, "s"), ("best peer", None, "*")):
        deviations = [
            rpd(int(row["makespan"]), one.best_known)
            for name, one in instances.items()
            for row in [
                min(
                    (
                        r
                        for r in rows
                        if r["instance"] == name and r["peer"] in (peers or {r["peer"]})
                    ),
                    key=lambda r: int(r["makespan"]),
                )
            ]
        ]
        axes.plot(0.45, mean(deviations), marker, color="black", label=f"{label}, as recorded")
    axes.set(xscale="log", xlabel="CPU time, ms for each job on each machine")
    axes.set(ylabel="% above the best known makespan", title="Six VRF instances, 100 to 400 jobs")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=5, fontsize="small")
    figure.savefig(bench.output / "quality.png", dpi=120)
    print(f"Wrote {bench.output / 'quality.png'}")
