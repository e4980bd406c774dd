"""`scoe promote`, `scoe releases` and `scoe rollback`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from scoe.cli.output import (
    ConfigOption,
    JsonFlag,
    notify,
    print_json,
    print_table,
    progress_bar,
    say,
)
from scoe.promotion.errors import RefusedError


def promote(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or `latest`.")],
    holdout: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="Instances to race on. Default: the run's holdout."),
    ] = None,
    tag: Annotated[
        str | None,
        typer.Option(metavar="IMAGE", help="The name that production uses. Default: the last."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Release even if the gate fails. That is recorded.")
    ] = False,
    gate_only: Annotated[
        bool, typer.Option("--gate-only", help="Run the gate, and release nothing.")
    ] = False,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Seeds the race. Default: a new one.")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Race a run's ensemble against the current release, and release it if it is better.

    Exits 1 if it is refused.
    """
    from scoe.promotion import service
    from scoe.settings import load_settings
    from scoe.store.database import open_database

    if force and gate_only:
        raise typer.BadParameter("--gate-only releases nothing, so it cannot go with --force")
    settings = load_settings(config)
    with _refusing(as_json, promoted=False), progress_bar() as bar:
        task = bar.add_task("Promoting", total=None)
        gate, release = service.promote(
            open_database(),
            run,
            settings,
            holdout=holdout or (),
            tag=tag,
            force=force,
            release=not gate_only,
            seed=seed,
            notify=notify,
            on_progress=lambda done, total: bar.update(task, completed=done, total=total * 1.1),
        )
    if as_json:
        outcome = {"run": gate["run"], "promoted": bool(release), "reason": gate["reason"]}
        print_json(outcome | {"gate": gate, "release": release})
    else:
        _print_promotion(gate, release)
    raise typer.Exit(0 if release or gate["passed"] else 1)


def releases(as_json: JsonFlag = False) -> None:
    """List the releases, newest first."""
    from scoe.promotion.records import list_releases
    from scoe.store.database import open_database

    with open_database().reading() as session:
        found = list_releases(session)
    if as_json:
        return print_json(found)
    if not found:
        return say("Nothing has been released yet. Try: scoe promote latest")
    rows = [
        (
            each["number"],
            f"current, as {each['tag']}" if each["current"] else None,
            each["run"],
            "forced" if each["forced"] else "passed",
            next(map(_interval, each["gate"]["comparisons"]), None),
            each["created_at"],
            each["image"],
        )
        for each in found
    ]
    print_table(("release", "state", "run", "gate", "gain under ig-doe", "made", "image"), rows)


def rollback(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[RELEASE]", min=1, max=2**31 - 1, help="Default: the one before."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Move the production tag back to an earlier release. Nothing is rebuilt."""
    from scoe.promotion import service
    from scoe.store.database import open_database

    with _refusing(as_json):
        release = service.rollback(open_database(), number)
    if as_json:
        return print_json(release)
    say(f"{release['tag']} is release {release['number']} again, from run {release['run']}.")
    say("Containers that are running keep their image until they are created anew.")


@contextmanager
def _refusing(as_json: bool, **fields: object) -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        notify(f"refused: {refusal}")
        if as_json:
            print_json(fields | {"reason": str(refusal)})
        raise typer.Exit(1) from None


def _print_promotion(gate: dict[str, Any], release: dict[str, Any] | None) -> None:
    holder = f"release {gate['against']}" if gate["against"] else "shipped default"
    rows = [
        (each["algorithm"], each["arpd"], each["holder_arpd"], _interval(each))
        for each in gate["comparisons"]
    ]
    if rows:
        print_table(("ARPD %", f"run {gate['run']}", holder, "gain (95% interval)"), rows)
    say(f"The gate {'passed' if gate['passed'] else 'refused'} the ensemble: {gate['reason']}.")
    if release:
        how = " by force" if release["forced"] else ""
        say(f"Release {release['number']} is now {release['tag']}{how}. Try it:")
        say(f"  docker run --rm -i --read-only --network none {release['tag']} solve - < FILE")


def _interval(comparison: dict[str, Any]) -> str:
    gain, margin = comparison["gain"], comparison["gain_margin"] or 0.0
    return f"{gain:+.3f} ({gain - margin:+.3f} to {gain + margin:+.3f})"
