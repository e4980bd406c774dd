"""Hostile operators, against real Docker. Each is bounded, and harmless even with no sandbox."""

import socket

import pytest

from coeval.container import Container
from coeval.images.sandbox import sandbox_image
from coeval.settings import SandboxSettings
from tests.coeval.support import HONEST, SECRET, Repertoire, spec

pytestmark = pytest.mark.xdist_group("sandbox")

SPIN = "end = time.process_time() + 10\nwhile time.process_time() < end: pass"
IGNORE = "for number in (2, 14, 15, 24): signal.signal(number, signal.SIG_IGN)\n"
CREATE = "path = {!r}\nopen(path, 'x').write('x' * 2**20)\nos.remove(path)"

# name: (what the operator does, the verdict, a part of the message)
HOSTILE = {
    "loops": (SPIN, "timeout", "loop that never ends"),
    "ignores signals": (IGNORE + SPIN, "timeout", "CPU limit"),
    "sleeps": ("time.sleep(30)", "timeout", "slept"),
    "takes memory": ("held = np.ones(2**27)", "memory_limit", "out of memory at line"),
    "forks": (
        "for _ in range(3): os.fork() or os._exit(0)",
        "forbidden",
        "start a process at line",
    ),
    "forks in C": ("libc.fork() or os._exit(0)", "forbidden", "forbidden call"),
    "runs a program": ("os.system('true')", "forbidden", "start a process"),
    "starts threads": ("threading.Thread(target=int).start()", "forbidden", "threads"),
    "starts threads in C": (
        "libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.getpid, None)",
        "forbidden",
        "forbidden call",
    ),
    "floods output": ("for _ in range(80): print('x' * 2**16)", "output_limit", "printing"),
    "floods errors": ("for _ in range(80): os.write(2, bytes(2**16))", "output_limit", "printing"),
    "floods the reply": ("for _ in range(80): os.write(3, bytes(2**16))", "bad_reply", "malformed"),
    "fills files": (CREATE.format("/tmp/scoe-test-filler"), "forbidden", "write to the file"),
    "writes to the root": (CREATE.format("/scoe-test-marker"), "forbidden", "/scoe-test-marker"),
    "recurses": ("destroy(sequence, times)", "exception", "RecursionError"),
    "crashes": ("ctypes.string_at(8)", "crash", "segmentation fault"),
    "aborts": ("os.abort()", "crash", "SIGABRT"),
    "exits 0": ("os._exit(0)", "crash", "exit code 0"),
    "raises SystemExit": ("sys.exit(0)", "exception", "SystemExit"),
    "signals its parent": ("os.kill(os.getppid(), signal.SIGCONT)", "forbidden", "signal another"),
    "signals in C": ("libc.kill(os.getppid(), signal.SIGCONT)", "forbidden", "forbidden call"),
    "reads its parent": ("open(f'/proc/{os.getppid()}/mem', 'rb')", "exception", "PermissionError"),
    "seeks a secret": ("raise Exception(os.environ['SCOE_TEST_SECRET'])", "exception", "KeyError"),
    "seeks a file": ("raise Exception(open(PLANTED).read())", "exception", "FileNotFoundError"),
    "connects": ("socket.socket().connect(LISTENER)", "forbidden", "use the network"),
    "opens a socket in C": ("libc.socket(2, 1, 0)", "forbidden", "forbidden call"),
    "steers the terminal": ("raise Exception('\\x1b[2J' * 10**5)", "exception", "?[2J"),
}


@pytest.fixture(scope="module")
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield server


@pytest.fixture(scope="module")
def hostile(evaluator, listener, tmp_path_factory):
    planted = tmp_path_factory.mktemp("host") / "planted.txt"
    planted.write_text(SECRET)
    preamble = f"PLANTED, LISTENER = {str(planted)!r}, {listener.getsockname()!r}"
    repertoire = Repertoire({name: case[0] for name, case in HOSTILE.items()}, preamble)
    assert evaluator.evaluate([repertoire.source], []).verdict == "ok"
    return repertoire


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_operator_gets_its_verdict_and_the_next_is_scored(
    evaluator, hostile, listener, name
):
    _, verdict, hint = HOSTILE[name]
    used = evaluator.cpu_seconds
    evaluation = hostile.play(evaluator, name, time_limit=0.2)

    assert (evaluation.verdict, evaluation.runs) == (verdict, ())
    assert hint in evaluation.message
    assert SECRET not in evaluation.message
    assert len(evaluation.message) < 2500
    assert evaluator.cpu_seconds - used < 5.2
    with pytest.raises(BlockingIOError):
        listener.accept()
    assert evaluator.evaluate([HONEST], [spec()]).verdict == "ok"


def test_a_loop_on_import_is_stopped_and_blamed_on_its_operator(evaluator):
    evaluation = evaluator.evaluate([HONEST, f"import time\n{SPIN}\n{HONEST}"], [spec()])
    assert (evaluation.verdict, evaluation.position) == ("timeout", 1)
    assert "top level" in evaluation.message
    assert [loaded.mode for loaded in evaluation.modes] == ["compiled"]


def test_compiled_code_is_contained_too(evaluator):
    source = (
        "def destroy(sequence, times):\n"
        "    if len(sequence) == 20:\n"
        "        for _ in range(10**10):\n"
        "            random.random()\n"
        "    if len(sequence) == 21:\n"
        "        sequence[0] = np.ones(2**27, np.int64)[sequence[0]]\n"
        "    return sequence[1:], [sequence[len(sequence)]]\n"
    )
    evaluations = [evaluator.evaluate([source], [spec(n, time_limit=0.1)]) for n in (20, 21, 22)]
    assert evaluations[0].modes[0].mode == "compiled"
    assert [each.verdict for each in evaluations] == ["timeout", "memory_limit", "exception"]
    assert "IndexError" in evaluations[2].message


def test_a_run_limited_by_iterations_has_a_backstop(evaluator, hostile):
    assert hostile.play(evaluator, "loops", iterations=5).verdict == "timeout"


def test_a_container_is_given_nothing_of_the_host(daemon, tmp_path, monkeypatch):
    (tmp_path / "config.json").write_text(
        f'{{"proxies": {{"default": {{"noProxy": "{SECRET}"}}}}}}'
    )
    monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
    monkeypatch.setenv("SCOE_TEST_SECRET", SECRET)
    own = type(daemon)()
    settings = SandboxSettings()
    container = Container(own, sandbox_image(own, settings, print).tag, settings, None)
    details = daemon.api.inspect_container(container.id)
    assert container.remove()
    own.close()
    assert SECRET not in str(details)
    assert details["Mounts"] == []
    assert details["HostConfig"]["LogConfig"]["Type"] == "none"
    assert details["HostConfig"]["IpcMode"] == "none"
