"""A real S3 server, SeaweedFS, on loopback and with its telemetry off."""

import contextlib
import json
import secrets
import subprocess
import sys
from pathlib import Path

from obstore.exceptions import BaseError

from circuits.store.objects.address import Address
from circuits.store.objects.bucket import client_for
from tests.processes import free_ports, wait_until

# By default it reports its use, and listens on the machine's outward address.
PRIVATE = [
    "-ip=127.0.0.1",
    "-ip.bind=127.0.0.1",
    "-master.telemetry=false",
    "-master.peers=none",
    "-s3.port.iceberg=0",
    "-s3.port.lance=0",
]

_PORTS = [f"{part}.port{kind}" for part in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")]


class Seaweed(contextlib.AbstractContextManager):
    def __init__(self, folder):
        self._folder = folder / "seaweed"
        self._folder.mkdir()
        self._ports = dict(zip(_PORTS, free_ports(len(_PORTS)), strict=True))
        self.secret = secrets.token_hex(16)
        self.url = f"http://pandora:{self.secret}@127.0.0.1:{self._ports['s3.port']}/pandora"
        keys = [{"accessKey": "pandora", "secretKey": self.secret}]
        identity = {"name": "pandora", "credentials": keys, "actions": ["Admin", "Read", "Write", "List"]}
        (self._folder / "s3.json").write_text(json.dumps({"identities": [identity]}))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        command = [Path(sys.executable).with_name("weed"), "server", "-s3", f"-dir={self._folder}", *PRIVATE]
        command += [f"-s3.config={self._folder / 's3.json'}", "-volume.max=64"]
        command += [f"-{name}={port}" for name, port in self._ports.items()]
        with (self._folder / "log").open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self._folder, env={})
        try:
            wait_until(self._takes_objects)
        except BaseException:
            self.kill()
            raise

    def _takes_objects(self):
        assert self.process.poll() is None, (self._folder / "log").read_text()[-2000:]
        with contextlib.suppress(BaseError):
            return client_for(Address.parse(self.url)).put("ready", b"ready")

    def kill(self):
        """It takes many seconds to stop in good order."""
        self.process.kill()
        self.process.wait()
        for port in self._ports.values():
            for socket in Path("/tmp").glob(f"seaweedfs-*-{port}.sock"):
                socket.unlink()


def objects_in(url):
    """Their names, without the stores' markers."""
    listed = client_for(Address.parse(url)).list().collect()
    return {each["path"] for each in listed if each["path"].count("/") == 2}
