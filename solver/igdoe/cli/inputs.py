"""What the arguments name, read from disk."""

import os
from argparse import Namespace
from dataclasses import fields

from igdoe.checking import Verdict, check
from igdoe.doe import Doe, read_doe
from igdoe.instance import Instance
from igdoe.reading import read
from igdoe.reading.files import blaming, load
from igdoe.reading.options import ReadOptions
from igdoe.reading.plans import read_plan


def read_instance(given: Namespace) -> Instance:
    options = {field.name: getattr(given, field.name) for field in fields(ReadOptions)}
    return read(given.file, given.instance, **options)


def verdict_on(source: str, instance: Instance) -> Verdict:
    with blaming(source):
        return check(read_plan(load(source), instance), instance)


def chosen_doe(folder: str | None) -> Doe | None:
    """None stands for the shipped ensemble."""
    folder = folder or os.environ.get("IGDOE_DOE")
    return read_doe(folder) if folder else None
