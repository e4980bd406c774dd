import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serving(home, token=""):
    """The address of a real `scoe serve` on loopback. It must end without a complaint."""
    variables = {"SCOE_HOME": str(home), "SCOE_DATABASE_URL": "", "SCOE_WEB_TOKEN": token}
    command = [sys.executable, "-m", "scoe", "serve", "--port", "0"]
    with subprocess.Popen(
        command, env=os.environ | variables, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
        finally:
            server.send_signal(signal.SIGTERM)
        assert server.stderr.read() == ""


def drawn(page):
    """Waits for the page's charts."""
    page.locator(".chart:not([data-drawn])").first.wait_for(state="detached")
    return page


def visit(page, address):
    assert page.goto(address).status == 200
    return drawn(page)
