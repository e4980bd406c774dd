"""The `igdoe` command. A command's module is imported only when it runs."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module

from igdoe.cli.arguments import parser
from igdoe.cli.terminal import notify
from igdoe.errors import InputError, OperatorError


def main() -> None:
    # Nothing here multiplies matrices, and starting the threads for that slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and large files make many objects and no garbage, so collecting only costs time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(_run(sys.argv[1:] or ["--help"]))


def _run(words: list[str]) -> int:
    try:
        arguments = parser().parse_args(words)
        return import_module(f"igdoe.cli.{arguments.command}").run(arguments)
    except InputError as error:
        notify(f"error: {error}")
        return 2
    except OperatorError as error:
        which = "an operator" if error.position is None else f"operator {error.position + 1}"
        notify(f"error: {which} of the ensemble failed: {error}")
        return 2
    except KeyboardInterrupt:
        notify("Interrupted.")
        return 130
    except BrokenPipeError:  # As after `| head`. The last flush must not complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
