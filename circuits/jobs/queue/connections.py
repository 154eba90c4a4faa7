"""A worker process's two connections: one for its tasks, and one on which a thread renews their leases.

Opening one costs PostgreSQL more than several tasks do, and the next batch is seldom far off. So they stay open for a
few seconds after the last task. A process that has slept for longer holds none.
"""

import contextlib
import threading
from collections.abc import Iterator

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper

LINGER_SECONDS = 10

_thread = threading.local()


class _Pair:
    def __init__(self) -> None:
        self.for_tasks, self.for_leases = (connections.create_connection(DEFAULT_DB_ALIAS) for _ in range(2))
        self.for_tasks.inc_thread_sharing()
        self.for_leases.inc_thread_sharing()
        self._closing: threading.Timer | None = None

    def keep_open(self) -> None:
        if self._closing:
            self._closing.cancel()
            self._closing.join()
        # PostgreSQL may have been restarted meanwhile.
        if self.for_tasks.connection and not self.for_tasks.is_usable():
            self.close()

    def close_soon(self) -> None:
        self._closing = threading.Timer(LINGER_SECONDS, self.close)
        self._closing.daemon = True
        self._closing.start()

    def close(self) -> None:
        self.for_tasks.close()
        self.for_leases.close()


@contextlib.contextmanager
def keeping_connections() -> Iterator[None]:
    """For this thread. An error closes them at once, which ends any lease that they hold."""
    pair = _thread.pair = vars(_thread).get("pair") or _Pair()
    pair.keep_open()
    connections[DEFAULT_DB_ALIAS] = pair.for_tasks
    try:
        yield
    except BaseException:
        pair.close()
        raise
    else:
        pair.close_soon()
    finally:
        # Celery closes whatever connection it finds between two messages.
        del connections[DEFAULT_DB_ALIAS]


def connection_for_leases() -> BaseDatabaseWrapper | None:
    """None for a thread that keeps no connections."""
    return _thread.pair.for_leases if hasattr(_thread, "pair") else None
