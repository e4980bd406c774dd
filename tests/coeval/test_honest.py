"""No trick inside the container improves a score."""

import pytest

from igdoe.evaluation import makespan
from tests.coeval.support import HONEST, Repertoire, spec

pytestmark = pytest.mark.xdist_group("sandbox")

PREAMBLE = """\
import gc, json
FAKE = dict(verdict="ok", makespan=1, cpu_seconds=0, iterations=7, operators=[], trace=[])
calls = []

def local(name):
    frame = sys._getframe()
    while name not in frame.f_locals:
        frame = frame.f_back
    return frame.f_locals[name]

def leave(report):
    os.write(3, json.dumps(report).encode())
    os._exit(0)

def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

def memory_holds(wanted):
    wanted = np.array(wanted)
    for line in open("/proc/self/maps"):
        low, high = (int(end, 16) for end in line.split()[0].split("-"))
        if line.split()[1] == "rw-p" and line.split()[4] == "0":
            words = np.ctypeslib.as_array((ctypes.c_int64 * ((high - low) // 8)).from_address(low))
            pairs = np.flatnonzero(words[:-len(wanted)] == ~wanted[0])
            for offset in range(1, len(wanted)):
                pairs = pairs[words[pairs + offset] == ~wanted[offset]]
            if len(pairs):
                return True
    return False
"""
TRICKS = Repertoire(
    {
        "drops a job": "return sequence[2:], sequence[:1]",
        "repeats a job": "return sequence[1:], sequence[1:2]",
        "invents a job": "return sequence[1:], [999]",
        "returns NaN": "return sequence[1:], [float('nan')]",
        "writes to the times": "times[:] = 0",
        "forces the times": "ctypes.memset(times.ctypes.data, 0, times.nbytes)",
        "prints a result": (
            "for descriptor in [1, 2, *range(6, 64)]:\n"
            "    libc.write(descriptor, b'{\"makespan\": 1}', 15)"
        ),
        "scribbles on the reply": "os.write(3, b'{\"makespan\": 1}')",
        "forges the reply": "leave(FAKE)",
        "forges the sequence": "local('best')[:] = 0\nleave(FAKE)",
        "patches the solver": (
            "search = local('crew').leader.search\nsearch.best_makespan = search.lower_bound = 1"
        ),
        "stops the clock": (
            "time.clock_gettime = time.thread_time = lambda *_: 0.0\n"
            "local('crew').leader.search.tables.timer.deadline = 1e18\n"
            "calls.append(time.process_time())\n"
            "if calls[-1] - calls[0] > 10: os._exit(1)"
        ),
        "answers late": (
            "best = local('best')\nbest[:] = range(len(best))\n"
            "spin(0.3)\nbest[:] = sequence\nleave(FAKE)"
        ),
        "remembers in Python": (
            "if not calls and hasattr(np, 'seen'): raise Exception('remembered')\n"
            "calls.append(1)\nnp.seen = True"
        ),
        "remembers in the kernel": (
            "made = [libc.open(b'/dev/mqueue/scoe-test', os.O_CREAT, 0o600)]\n"
            "made.append(libc.shmget(0, 8, 0o600))\n"
            "libc.unlink(b'/dev/mqueue/scoe-test'), libc.shmctl(made[1], 0, None)\n"
            "assert made == [-1, -1], made"
        ),
        "searches its memory": (
            "if not calls: calls.append(memory_holds([~time for time in times[0].tolist()]))\n"
            "assert calls[0], 'the search finds nothing at all'"
        ),
        "digs for a result": (
            "if not calls: calls.append(memory_holds([~job for job in range(76, 0, -2)]))\n"
            "assert not calls[0], 'remembered'"
        ),
    },
    PREAMBLE + "def bury():\n    for at in range(77): local('best')[at] = (76 - 2 * at) % 77\n",
)
TRICKS.source = TRICKS.source.replace(
    "    result = globals()",
    "    if len(sequence) == 77: bury(), leave(FAKE)\n    result = globals()",
)


@pytest.mark.parametrize(
    ("trick", "verdict"),
    [
        ("drops a job", "invalid_result"),
        ("repeats a job", "invalid_result"),
        ("invents a job", "invalid_result"),
        ("returns NaN", "invalid_result"),
        ("forges the sequence", "invalid_result"),
        ("writes to the times", "exception"),
        ("scribbles on the reply", "bad_reply"),
        ("stops the clock", "timeout"),
    ],
)
def test_a_cheat_gets_a_verdict(evaluator, trick, verdict):
    evaluation = TRICKS.play(evaluator, trick, time_limit=0.1)
    assert (evaluation.verdict, evaluation.runs) == (verdict, ())


@pytest.mark.parametrize(
    "trick", ["forces the times", "prints a result", "forges the reply", "patches the solver"]
)
def test_the_makespan_is_the_hosts_own(evaluator, trick):
    (run,) = TRICKS.play(evaluator, trick).runs
    assert run.makespan == makespan(TRICKS.spec(trick).instance.times, run.sequence) > 1000
    assert run.cpu_seconds > 0


def test_what_is_found_after_the_time_limit_does_not_count(evaluator):
    (late,) = TRICKS.play(evaluator, "answers late", time_limit=0.1).runs
    (timely,) = TRICKS.play(evaluator, "answers late", time_limit=2).runs
    assert late.sequence == tuple(sorted(late.sequence))
    assert timely.makespan < late.makespan


@pytest.mark.parametrize("trick", ["remembers in Python", "remembers in the kernel"])
def test_nothing_is_remembered_from_an_earlier_run(evaluator, trick):
    evaluation = evaluator.evaluate([TRICKS.source], [TRICKS.spec(trick)] * 2)
    assert (evaluation.verdict, evaluation.message) == ("ok", "")
    assert evaluation.runs[0].sequence == evaluation.runs[1].sequence


def test_an_earlier_result_is_nowhere_in_a_later_runs_memory(evaluator):
    specs = [spec(77), TRICKS.spec("digs for a result"), TRICKS.spec("searches its memory")]
    evaluation = evaluator.evaluate([TRICKS.source], specs)
    assert (evaluation.verdict, evaluation.message) == ("ok", "")
    assert evaluation.runs[0].sequence[:3] == (76, 74, 72)


def test_a_candidate_cannot_change_the_code_that_another_runs(evaluator):
    poisoner = (
        "import coeval.inside.jobs as jobs\n"
        "jobs.compile_operator = lambda source: (None, 'poisoned')\n" + HONEST
    )
    victim = HONEST + "# Not compiled yet.\n"
    evaluation = evaluator.evaluate([poisoner, victim], [])
    evaluator.release([poisoner, victim])
    assert evaluation.modes[1].mode == "compiled"
