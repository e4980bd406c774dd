import pytest
import tenacity

from scoe.llm.endpoint import model as endpoint
from scoe.llm.factory import create_model
from scoe.llm.settings import ModelSettings
from tests.scoe.llm.server import (
    KEY,
    ChatServer,
    completion,
)


@pytest.fixture
def server(monkeypatch):
    with ChatServer(lambda body: completion("fine")) as server:
        monkeypatch.setenv("OPENAI_BASE_URL", server.url)
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        yield server


@pytest.fixture
def connect(server, tmp_path):
    def connect(**settings):
        return create_model(ModelSettings(backend="openai", name="tiny", **settings), tmp_path)

    return connect


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(endpoint, "_BACK_OFF", tenacity.wait_fixed(0.01))
