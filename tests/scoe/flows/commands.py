"""Starts the commands as a user would."""

import os
import subprocess
import sys

TINY = """
iterations = 30
holdout = ["ta012"]
[evolution]
max_operators = 1
initial_population = 2
generations = 1
max_candidates = 3
elites = 1
retest = false
[evaluation]
subset_runs = 1
training_runs = 1
holdout_runs = 2
[gate]
runs = 2
"""


def starter(tmp_path):
    """A function that starts a command in this folder, with a home of its own."""
    (tmp_path / "scoe.toml").write_text(TINY)
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "OPENAI_"))}

    def start(*arguments, program="scoe", **variables):
        return subprocess.Popen(
            [sys.executable, "-m", program, *map(str, arguments)],
            cwd=tmp_path,
            env=kept | {"SCOE_HOME": str(tmp_path / "home")} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return start


def finish(process, code=0):
    output, errors = process.communicate(timeout=500)
    assert process.returncode == code, errors
    assert "Traceback" not in errors
    assert " | " not in errors  # As in every line of Prefect's log.
    return output, errors
