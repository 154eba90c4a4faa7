"""The process that owns the embedded servers.

Every process that uses them holds a shared lock. The keeper starts each server when someone wants it, starts
it again if it dies, and stops them once it can take that lock for itself. So they stop with their last user,
even one that was killed, and no process ever signals another that it did not start.
"""

import os
import shutil
import signal
import sys
import time
from typing import IO

from pandora_web import home
from pandora_web.servers.embedded import (
    KEEPER_LOCK,
    LOG,
    SERVERS,
    USERS_LOCK,
    wanted_lock,
)
from pandora_web.servers.locks import claim_folder, file_lock, is_locked, on_one_machine
from pandora_web.servers.processes import ServerError, Service, stop_all


def keep() -> None:
    folder = home.home_folder()
    with file_lock(folder / KEEPER_LOCK, wait=False) as taken, (folder / LOG).open("ab") as log:
        if not taken:
            return
        claim_folder(home.socket_folder())
        services: dict[str, Service] = {}
        with on_one_machine(folder / KEEPER_LOCK):
            try:
                _watch(services, log)
            finally:
                stop_all(list(services.values()), patience=60)
        # With the lock still held, since its last user waits for that to know that nothing is left running.
        os._exit(0)


def _watch(services: dict[str, Service], log: IO[bytes]) -> None:
    while True:
        with file_lock(home.home_folder() / USERS_LOCK, wait=False) as unused:
            if unused:
                stop_all(list(services.values()), patience=60)
                if not any(SERVERS[name].accepts_connections() for name in SERVERS.keys() - services):
                    shutil.rmtree(home.socket_folder())
                return
        for name, server in SERVERS.items():
            # Where a killed keeper's server lives on, it is used as it is.
            if name not in services and is_locked(wanted_lock(name)) and not server.accepts_connections():
                services[name] = server.service(log)
        for service in services.values():
            service.keep_running()
        if home.redis_socket().exists():
            # Cleaners of /tmp remove what looks old.
            os.utime(home.redis_socket())
        time.sleep(0.05)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        keep()
    except (ServerError, OSError) as error:
        sys.exit(str(error))
