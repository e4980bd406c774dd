"""What deploy/compose.yaml grants, as Compose itself reads it."""

import os
import shutil
import subprocess

import pytest
import yaml

SECRETS = ("POSTGRES_PASSWORD", "PREFECT_PASSWORD", "SCOE_WEB_TOKEN", "IGDOE_TOKEN")
VARIABLES = {name: f"the-{name}" for name in (*SECRETS, "OPENAI_API_KEY")}


@pytest.fixture
def config(pytestconfig, tmp_path):
    shutil.copy(pytestconfig.rootpath / "deploy/compose.yaml", tmp_path)
    command = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    if not shutil.which(command[0]) or subprocess.run([*command, "version"]).returncode:
        pytest.skip("Docker Compose is not installed")

    def read(variables):
        given = {"PATH": os.environ["PATH"], "WORK_FOLDER": str(tmp_path), "DOCKER_GID": "9"}
        arguments = [*command, "-f", tmp_path / "compose.yaml", "--profile", "solver", "config"]
        return subprocess.run(arguments, env=given | variables, capture_output=True, text=True)

    return read


def test_only_the_night_gets_the_socket_and_the_key_and_ports_stay_on_loopback(config):
    services = yaml.safe_load(config(VARIABLES).stdout)["services"]

    def holding(text):
        return {name for name, service in services.items() if text in str(service)}

    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert holding("docker.sock") == holding("the-OPENAI_API_KEY") == {"nightly"}
    assert holding("the-POSTGRES_PASSWORD") == {"postgres", "nightly", "pages"}
    assert ["127.0.0.1" in str(port) for port in ports] == [True] * 3


def test_there_is_no_default_password(config):
    refusal = config({name: VARIABLES[name] for name in SECRETS[1:]})
    assert refusal.returncode
    assert "set it in deploy/.env" in refusal.stderr
