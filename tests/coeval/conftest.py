from contextlib import closing

import pytest

from coeval.daemon import Daemon
from coeval.docker_evaluator import DockerEvaluator
from coeval.settings import SandboxSettings
from tests.coeval.support import SECRET, require_docker


@pytest.fixture(scope="package")
def daemon():
    require_docker()
    with closing(Daemon()) as opened:
        yield opened


@pytest.fixture(scope="package")
def evaluator(daemon):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCOE_TEST_SECRET", SECRET)
        with DockerEvaluator(SandboxSettings(cores=1, memory_mb=512)) as opened:
            yield opened
