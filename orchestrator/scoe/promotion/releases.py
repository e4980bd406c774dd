"""Makes a release current, or an earlier one again. The database and the tag change together."""

import re
from contextlib import suppress
from dataclasses import asdict

from docker.utils import parse_repository_tag
from sqlmodel import Session, func, select

from coeval.daemon import FAULTS, Daemon, explaining
from coeval.images.building import Notify, image_id
from igdoe.doe import Doe
from igdoe.errors import InputError
from scoe.promotion.errors import RefusedError
from scoe.promotion.image import build_image
from scoe.promotion.records import Record, current_release, describe_release
from scoe.promotion.smoke import smoke_test
from scoe.promotion.tables import Gate, Release
from scoe.settings import Settings
from scoe.store.database import Database

DEFAULT_TAG = "localhost/igdoe:production"

_WORD = r"[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*"
_IMAGE_NAME = re.compile(rf"(?:{_WORD}:\d+/)?{_WORD}(?:/{_WORD})*(?::\w[\w.-]{{0,127}})?", re.ASCII)


def checked_tag(tag: str) -> str:
    if len(tag) > 200 or not _IMAGE_NAME.fullmatch(tag):
        raise InputError(f"{tag!r} is not an image's name, such as {DEFAULT_TAG}")
    repository, version = parse_repository_tag(tag)
    return f"{repository}:{version or 'latest'}"


def make_release(
    database: Database,
    daemon: Daemon,
    settings: Settings,
    doe: Doe,
    gate: Gate,
    tag: str,
    notify: Notify,
) -> Record:
    """Until the last step, production knows nothing of it."""
    with database.reading() as session:
        number = 1 + (session.scalar(select(func.max(Release.number))) or 0)
    name = f"{parse_repository_tag(tag)[0]}:release-{number}-{doe.digest[:8]}-{gate.run_id}"
    try:
        cpus = build_image(daemon, settings, doe, name, number, notify)
        notify("Smoke-testing the image.")
        smoke_test(daemon, name, cpus, len(doe.members))
    except BaseException:
        with suppress(*FAULTS):
            daemon.api.remove_image(name)
        raise
    built = image_id(daemon, name)
    assert built is not None and gate.id is not None
    release = Release(
        number=number,
        run_id=gate.run_id,
        gate_id=gate.id,
        previous=gate.against,
        current=True,
        forced=not gate.passed,
        digest=doe.digest,
        tag=tag,
        image=name,
        image_id=built,
        doe=asdict(doe),
    )
    with database.writing() as session:
        return _make_current(session, daemon, release)


def roll_back(database: Database, daemon: Daemon, number: int | None) -> Record:
    """To release `number`, or else to the one that the current release replaced."""
    with database.writing() as session:
        if (current := current_release(session)) is None:
            raise RefusedError("nothing has been released yet")
        if number is None and current.previous is None:
            raise RefusedError(
                f"release {current.number} is the first; there is none to go back to"
            )
        wanted = current.previous if number is None else number
        if (release := session.get(Release, wanted)) is None:
            raise InputError(f"there is no release {wanted}; `scoe releases` lists them")
        if not image_id(daemon, release.image_id):
            raise RefusedError(f"the image of release {wanted}, {release.image}, has been removed")
        release.tag = current.tag
        return _make_current(session, daemon, release)


def _make_current(session: Session, daemon: Daemon, release: Release) -> Record:
    """The tag moves last, inside the transaction: if Docker refuses, nothing is recorded."""
    with session.no_autoflush:
        if holder := current_release(session):
            holder.current = False
    release.current = True
    session.add(release)
    session.flush()
    record = describe_release(release, session.get_one(Gate, release.gate_id))
    with explaining(f"move the tag {release.tag}"):
        daemon.api.tag(release.image_id, *parse_repository_tag(release.tag), force=True)
    return record
