"""What can be known of the deployment files without Docker. test_faults.py runs their commands."""

import re
import subprocess
import sys
import tomllib

import yaml

from tests.fleet.lab import COMPOSE
from tests.processes import ROOT
from tests.seaweed import PRIVATE

SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_fits_the_compose_schema_and_a_misspelt_key_does_not(tmp_path):
    (tmp_path / "wrong.yml").write_text(COMPOSE.read_text().replace("healthcheck", "healthchek"))
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = [
        subprocess.run([*command, path], capture_output=True) for path in (COMPOSE, tmp_path / "wrong.yml")
    ]
    assert [each.returncode for each in done] == [0, 1], done[0]


def test_only_the_web_server_is_published_and_every_service_is_watched():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    assert all("healthcheck" in service and "restart" in service for service in SERVICES.values())


def test_no_secret_has_a_default():
    uses = re.findall(
        r"\$\{(\w*(?:PASSWORD|SECRET)\w*)(..)", COMPOSE.read_text().replace("${OBJECT_STORE_SECRET:-}", "")
    )
    assert set(uses) == {
        (name, ":?") for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "PANDORA_SECRET_KEY")
    }


def test_the_object_store_is_optional_reports_nothing_and_does_not_start_without_a_secret():
    service = SERVICES["objects"]
    script = service["command"][0].replace("$$", "$")
    assert service["profiles"] == ["objects"] and set(PRIVATE) <= set(script.split())
    # With no path, it could not start the server even if it tried.
    done = subprocess.run(
        ["/bin/sh", "-ec", script], env={"SECRET": "", "PATH": "/none"}, capture_output=True, text=True
    )
    assert (done.returncode, "set OBJECT_STORE_SECRET" in done.stderr) == (2, True)


def test_the_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"], "LICENSE", "uv.lock"}
    assert {f"!{name}" for name in needed} <= set((ROOT / ".dockerignore").read_text().split())
