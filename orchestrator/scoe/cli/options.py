"""The options that `scoe evolve` and `scoe schedule` share."""

from typing import Annotated, Any

import typer


def option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Train = Annotated[
    list[str] | None, option("--train", "PATH", "A file, folder or built-in name. Repeatable.")
]
Holdout = Annotated[
    list[str] | None, option("--holdout", "PATH", "Instances to judge the result on. Repeatable.")
]
Llm = Annotated[str | None, option("--llm", "NAME", "offline (the default), openai or relay.")]
Model = Annotated[str | None, option("--model", "NAME", "The model to ask.")]
Iterations = Annotated[
    int | None, option("--iterations", "N", "End solver runs by count: results then repeat.")
]
MaxHours = Annotated[float | None, option("--max-hours", "H", "Cap the wall time.")]
MaxTokens = Annotated[int | None, option("--max-tokens", "N", "Cap the tokens.")]
MaxCost = Annotated[float | None, option("--max-cost", "SUM", "Cap the money.")]


def limits(
    iterations: int | None, hours: float | None, tokens: int | None, cost: float | None
) -> dict[str, Any]:
    """By the names of their settings."""
    return {
        "iterations": iterations,
        "budget.hours": hours,
        "budget.tokens": tokens,
        "budget.cost": cost,
    }
