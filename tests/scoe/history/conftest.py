import pytest

from tests.scoe.history.sample import make_sample
from tests.scoe.postgresql import database_url, postgresql  # noqa: F401


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    home = tmp_path_factory.mktemp("sample")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCOE_HOME", str(home))
        patch.delenv("SCOE_DATABASE_URL", raising=False)
        return make_sample(home)
