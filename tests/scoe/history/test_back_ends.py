from fastapi.testclient import TestClient

from scoe.web.app import create_app
from tests.scoe.history.sample import FAILING, make_sample


def test_queries_and_pages_work_on_each_database(database_url, tmp_path):
    sample = make_sample(tmp_path)
    history = sample.history
    assert history.operators(text="RAISE valueerror") == [sample.by_key(FAILING)]
    assert history.operators(sort="-arpd")[-1]["arpd"] is None
    assert history.operators(where=["runs>0.5"]) == history.operators(where=["arpd>0"])
    founder = history.ancestors("production", main_line=True)[-1]
    assert founder["run"] == sample.first
    assert history.descendants(founder["id"][:8])[-1]["run"] == sample.second
    with TestClient(create_app(history), base_url="http://localhost") as client:
        tabs = [f"/runs/latest{tab}" for tab in ("", "/lineage", "/cooperation")]
        for route in ["/", *tabs, "/operators", f"/operators/{founder['id']}", "/releases"]:
            assert client.get(route).status_code == 200, route
