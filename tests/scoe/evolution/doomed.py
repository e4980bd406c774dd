"""A run with failures and repairs. As a program, it dies by SIGKILL at the given payment."""

import itertools
import os
import signal
import sys
import zlib

from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, operator

FLAGS = {"evolution.smoke_run": True, "seed": 5}


def script(request):
    if request.key.endswith("initial/2"):
        return operator(9, "raise ValueError")
    if request.kind == "mutation":  # Any change in the prompt then changes the operator.
        return operator(zlib.crc32(request.messages[-1].content.encode()))
    return None


if __name__ == "__main__":
    payments = itertools.count(1)

    def pay():
        if next(payments) == int(sys.argv[1]):
            os.kill(os.getpid(), signal.SIGKILL)

    model = ScriptedModel(lambda request: pay() or script(request))
    evolve(FLAGS, model=model, evaluator=FakeEvaluator(on_run=pay))
