"""`scoe bench`."""

from dataclasses import asdict

from scoe.cli.output import ConfigOption, JsonFlag, notify, print_json, print_table


def bench(config: ConfigOption = None, as_json: JsonFlag = False) -> None:
    """Measure what the sandbox costs on this machine. It takes about a minute."""
    from coeval.measuring import measure
    from scoe.settings import load_settings

    costs = measure(load_settings(config).sandbox, notify)
    if as_json:
        return print_json(asdict(costs))
    rows = [
        ("overhead for each candidate", f"{costs.candidate_seconds:.2f} s", "at most 3 s"),
        ("overhead for each run", f"{1000 * costs.run_seconds:.0f} ms", "at most 30 ms"),
        ("speed, of that outside Docker", f"{costs.relative_speed:.1%}", "at least 95%"),
        ("same sequences as outside", "yes" if costs.same_sequences else "no", "yes"),
        (f"{costs.cores} cores busy in a generation", f"{costs.busy_share:.1%}", "at least 90%"),
        ("  inside the containers", f"{costs.container_share:.1%}", ""),
    ]
    print_table(("measure", "here", "target"), rows)
