"""A home on a file system without flock."""

import errno
import fcntl
import os
import socket

import pytest

from pandora_web.servers.locks import file_lock, is_locked, on_one_machine
from pandora_web.servers.processes import ServerError


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def lock(request, tmp_path, monkeypatch):
    def flock(file, how, real=fcntl.flock):
        if any(os.path.samestat(os.fstat(file.fileno()), each.stat()) for each in tmp_path.iterdir()):
            raise OSError(request.param, os.strerror(request.param))
        real(file, how)

    monkeypatch.setattr(fcntl, "flock", flock)
    return tmp_path / "keeper.lock"


def test_locks_still_exclude_and_share(lock):
    with file_lock(lock, shared=True), file_lock(lock, shared=True, wait=False) as second:
        assert second and is_locked(lock) and not is_locked(lock.with_name("other.lock"))
    assert not is_locked(lock)


def test_a_second_machine_is_refused_until_the_first_has_left(lock, monkeypatch):
    first = socket.gethostname()
    with on_one_machine(lock):
        monkeypatch.setattr(socket, "gethostname", lambda: "second")
        with pytest.raises(ServerError, match=f"in use on {first}"), on_one_machine(lock):
            pass
    with on_one_machine(lock):
        assert lock.with_suffix(".host").read_text() == "second"


def test_a_machine_takes_up_its_own_claim_after_a_crash(lock):
    lock.with_suffix(".host").write_text(socket.gethostname())
    with on_one_machine(lock):
        pass
    assert not lock.with_suffix(".host").exists()


def test_no_machine_is_recorded_where_flock_works(tmp_path):
    with file_lock(tmp_path / "keeper.lock"), on_one_machine(tmp_path / "keeper.lock"):
        assert [each.name for each in tmp_path.iterdir()] == ["keeper.lock"]
