"""Fits one column of `igdoe.search.guides` by CMA-ES (`pip install cma`).

    python -m benchmarks.fit_guide 2 200_40 300_60 --width 64 --generations 45

Each generation draws one of the VRF instances 2 to 10 of each shape. Instance 1 is never used.
"""

import argparse
from pathlib import Path

import cma
import numpy as np

import igdoe
from igdoe.search.beam import BeamSearch
from igdoe.search.budget import Budget
from igdoe.search.crew import Crew
from igdoe.search.guides import RECIPES, Recipe
from igdoe.search.settings import SearchSettings
from igdoe.search.workspace import Problem


def deviation(instance: igdoe.Instance, recipe: Recipe, width: int) -> float:
    problem, settings = Problem.of(instance.times), SearchSettings(iterations=1)
    beam = BeamSearch(Crew(problem, (), settings, Budget(settings)), problem.order)
    assert instance.best_known
    return 100 * (beam.run(recipe, problem.makespan, width).makespan / instance.best_known - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("column", type=int, choices=range(len(RECIPES)))
    parser.add_argument("shapes", nargs="+")
    parser.add_argument("--width", type=int, default=64)
    parser.add_argument("--generations", type=int, default=45)
    parser.add_argument("--folder", type=Path, default=Path("../shared/data/vrf-large"))
    arguments = parser.parse_args()

    names, start = zip(*RECIPES[arguments.column].items(), strict=True)
    steps = [0.1 + np.std([recipe[name] for recipe in RECIPES]) / 2 for name in names]
    options = {"popsize": 24, "CMA_diagonal": True, "CMA_stds": steps, "seed": 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(start, 1, options)
    random, means = np.random.default_rng(0), []
    for _ in range(arguments.generations):
        instances = [
            igdoe.read(arguments.folder / f"VFR{shape}_{random.integers(2, 11)}_Gap.txt")
            for shape in arguments.shapes
        ]
        points = strategy.ask()
        recipes = [dict(zip(names, point, strict=True)) for point in points]
        scores = [[deviation(one, r, arguments.width) for one in instances] for r in recipes]
        strategy.tell(points, np.mean(scores, axis=1).tolist())
        means.append(strategy.mean.copy())
    # Scores are noisy, so the last quarter's means are averaged.
    for name, value in zip(names, np.mean(means[-1 - len(means) // 4 :], axis=0), strict=True):
        print(f"{name}: {value:.2f}")


if __name__ == "__main__":
    main()
