"""Which Redis the wake-ups go to, and whom TLS trusts."""

import contextlib
import socket
import ssl
import subprocess
import threading

import pytest

from circuits.jobs.queue.waking import unanswered_messages
from pandora_web.celery import app
from pandora_web.environment import check_environment
from pandora_web.servers.processes import ServerError


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_broker_is_ignored(settings, monkeypatch, name):
    settings.REDIS_URL = "redis://127.0.0.1:7/0"
    monkeypatch.setenv(name, "memory://")
    assert (app.connection_for_read().port, app.connection_for_write().port) == (7, 7)


def certificate_for(name, folder):
    """It is its own authority."""
    file = folder / "server.pem"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    names = ["-addext", f"subjectAltName={name}"]
    subprocess.run(
        ["openssl", *options.split(), *names, "-keyout", file, "-out", file], check=True, capture_output=True
    )
    return file


@pytest.mark.parametrize(
    ("name", "query", "trusted"),
    [
        ("IP:127.0.0.1", "", False),
        ("IP:127.0.0.1", "?ssl_ca_certs={file}", True),
        ("DNS:other.example", "?ssl_ca_certs={file}", False),
        ("IP:127.0.0.1", "?ssl_cert_reqs=none", True),
    ],
)
def test_the_password_goes_only_to_a_server_with_a_trusted_certificate(
    settings, tmp_path, name, query, trusted
):
    certificate = certificate_for(name, tmp_path)
    context, heard = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(certificate)

    def listen(server):
        with contextlib.suppress(OSError), context.wrap_socket(server.accept()[0], server_side=True) as link:
            server.close()
            heard.append(link.recv(4096))
        server.close()

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        settings.REDIS_URL = (
            f"rediss://:secret@127.0.0.1:{server.getsockname()[1]}/0{query.format(file=certificate)}"
        )
        thread = threading.Thread(target=listen, args=(server,))
        thread.start()
        assert unanswered_messages() is None
        thread.join()
    assert (b"secret" in b"".join(heard)) == trusted


def test_a_misspelt_check_is_refused(monkeypatch):
    monkeypatch.setenv("REDIS_URL", "rediss://127.0.0.1/0?ssl_cert_reqs=requierd")
    with pytest.raises(ServerError, match="REDIS_URL"):
        check_environment()
