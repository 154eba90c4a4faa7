"""The one message that goes through Redis: "there may be a task for you".

It names no task, so one that is lost, late or delivered twice does no harm. A worker that gets it takes
the next task from PostgreSQL, and every worker's sweeper sends more if tasks are left waiting.
"""

import functools
import logging
from typing import Any

from celery import Celery
from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from circuits.jobs.queue.presence import workers_online

WAKE = "pandora.wake"

_FEW = 4
_UNREACHABLE = (OperationalError, RedisError, OSError)

app: Celery = import_string(settings.CELERY_APP)
logger = logging.getLogger(__name__)


def wake_workers(tasks: int) -> None:
    """Once the current transaction has committed. A worker that is awake goes on until no task is left."""
    transaction.on_commit(lambda: _send(tasks))


def _send(messages: int) -> None:
    """One for each process is enough, and more would outlast the tasks. Others may be sending at the same time."""
    processes = functools.cache(lambda: sum(worker.processes for worker in workers_online()))
    try:
        with app.producer_or_acquire() as producer:
            for sent in range(messages):
                many = 0 if sent % _FEW else max(sent, _unanswered(producer.connection))
                if many >= _FEW and many >= processes():
                    return
                app.send_task(WAKE, retry=False, producer=producer)
    except _UNREACHABLE as error:
        logger.warning("Redis is out of reach, so workers will find the task a little later: %s", error)


def unanswered_messages() -> int | None:
    """None if Redis is out of reach."""
    try:
        with app.connection_for_write() as broker:
            return _unanswered(broker)
    except _UNREACHABLE:
        return None


def _unanswered(broker: Any) -> int:
    try:
        return int(
            broker.default_channel.queue_declare(app.conf.task_default_queue, passive=True).message_count
        )
    except ChannelError:
        # Redis keeps no empty list.
        return 0
