"""From the options of `scoe schedule` to a served deployment."""

import os
from collections.abc import Callable
from zoneinfo import available_timezones

from coeval.daemon import Daemon
from coeval.errors import DockerUnavailableError
from igdoe.errors import InputError
from scoe.flows.server import PrefectServer, password_file
from scoe.home import home
from scoe.llm.factory import create_model
from scoe.llm.prompts import Prompts
from scoe.nightly.planning import Orders, new_run
from scoe.promotion.releases import checked_tag
from scoe.store.database import open_database


def schedule(
    orders: Orders, cron: str, timezone: str, port: int, say: Callable[[str], None]
) -> None:
    if timezone not in available_timezones():
        raise InputError(f"unknown time zone {timezone!r}; give one such as UTC or Europe/Berlin")
    with PrefectServer() as server:
        server.start(lasting_port=port)
        from scoe.flows import nightly

        times = nightly.cron_schedule(cron, timezone)
        _rehearse(orders)
        server.wait()
        if server.is_ours:
            address = os.environ["PREFECT_API_URL"].removesuffix("/api")
            say(f"Prefect's UI is at {address} (its password is in {password_file()})")
        then = "is released" if orders.promote else "waits for `scoe promote`"
        say(f"Nights start at '{cron}' in {timezone}. An ensemble that passes the gate {then}.")
        nightly.serve(orders, times)


def _rehearse(orders: Orders) -> None:
    """Find a slip now, and not when everybody has gone home."""
    settings, _ = new_run(open_database(), orders.settings())
    Prompts(settings.model.prompts)
    create_model(settings.model, home() / "relay")
    if orders.tag:
        checked_tag(orders.tag)
    try:
        if orders.promote or not settings.cluster.scheduler:
            Daemon().close()
    except DockerUnavailableError as error:
        raise InputError(f"a night needs Docker: {error}") from None
