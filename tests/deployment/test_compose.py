"""No image is built here. The file's own commands run natively, against a real PostgreSQL."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from sqlalchemy import make_url

from tests.support.api import Script
from tests.support.databases import needs_postgresql, new_database
from tests.support.server import clean_environment, wait_for
from tests.support.shared import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def compose_program():
    for command in (["docker", "compose"], ["docker-compose"]):
        if shutil.which(command[0]):
            tried = subprocess.run([*command, "version"], capture_output=True, check=False)
            if tried.returncode == 0:
                return command
    return pytest.skip("neither docker compose nor docker-compose is installed")


def test_compose_takes_the_file_only_with_a_password(tmp_path):
    command = [
        *compose_program(),
        "-f",
        shutil.copy(ROOT / "docker-compose.yml", tmp_path),
        "config",
    ]
    without, given = (
        subprocess.run(
            command,
            env=clean_environment(POSTGRES_PASSWORD=password),
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        for password in ("", "p@ss/word")
    )
    assert (without.returncode > 0, "Choose a password" in without.stderr) == (True, True)
    assert given.returncode == 0, given.stderr
    assert (
        yaml.safe_load(given.stdout)["services"]["worker"]["environment"]["PGPASSWORD"]
        == "p@ss/word"
    )


def test_no_service_runs_as_root_or_lacks_a_volume_or_a_health_check():
    image_user = re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE)[-1]
    for service in SERVICES.values():
        assert service.get("user", image_user if "build" in service else "root") != "root"
        assert service["volumes"]
        assert service["healthcheck"]["test"][0] == "CMD"


@contextmanager
def started(service, environment):
    with subprocess.Popen(SERVICES[service]["command"], env=environment) as process:
        try:
            yield
        finally:
            process.terminate()


@needs_postgresql
def test_the_files_commands_and_health_checks(tmp_path, clip_root, ladder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with new_database("postgresql") as url, ExitStack() as running:
        given = make_url(url)
        native = {
            "EVP_DATA": str(tmp_path / "data"),
            "EVP_HOST": "127.0.0.1",
            "EVP_PORT": str(port),
            "EVP_DATABASE": str(given._replace(password=None)),
            "PGPASSWORD": given.password or "",
            "EVP_CLIPS": str(clip_root),
            "EVP_PROXIES": "",
            "EVP_PUBLIC_URL": "",
            "EVP_CONTAINER": "true",
        }
        in_image = re.findall(r"(\w+)=", re.search(r"^ENV .*", DOCKERFILE, re.MULTILINE)[0])
        for service in ("app", "worker"):
            assert {*in_image, *SERVICES[service]["environment"]} == set(native)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = clean_environment(PATH=path, PGPORT=str(given.port or 5432), **native)

        def run(*command):
            return subprocess.run(
                command, env=environment, capture_output=True, text=True, check=False
            )

        def healthy(service):
            return run(*SERVICES[service]["healthcheck"]["test"][1:]).returncode == 0

        assert healthy("database")
        for service in ("app", "worker"):
            assert not healthy(service)
            running.enter_context(started(service, environment))
            wait_for(lambda service=service: healthy(service), what=service)
        token = run("evp", "token", "create", "check").stdout.strip()
        script = Script(SimpleNamespace(url=f"http://127.0.0.1:{port}"), token)
        assert script.get(f"{script.planned(ladder)}/plan")["rendered"]
