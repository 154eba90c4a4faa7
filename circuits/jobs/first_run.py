"""A machine's first run: when some work finds a kernel missing, all that it needs is compiled, on all cores."""

import contextlib
import functools
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from circuits.engine.kernels.machine_code.cache import cache_folders, can_save
from circuits.engine.kernels.machine_code.calling import listening

Samples = Callable[[], Sequence[Callable[[], object]]]
"""Gives the work on small samples, for `kernels.machine_code.dry_run`."""

_SILENCE_SECONDS = 5


def compiling_ahead(samples: Samples, for_a_server: bool = False) -> contextlib.AbstractContextManager[None]:
    """It costs nothing while the cache holds each kernel that is called."""

    @functools.cache
    def compile_all() -> None:
        if (works := samples()) and can_save():
            _compile(works, for_a_server)

    return listening(lambda _: compile_all())


def _compile(works: Sequence[Callable[[], object]], for_a_server: bool) -> None:
    from tqdm import tqdm

    from circuits.engine.kernels.machine_code.pool import compile_for
    from circuits.engine.runtime.steps import LocalRunner

    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(
            tqdm(desc="Compiling", total=1, bar_format="{l_bar}{bar}| {elapsed}", leave=False, disable=None)
        )
        if for_a_server:
            stack.callback(_notice().unlink, missing_ok=True)
        for done, total in stack.enter_context(contextlib.closing(compile_for(works, LocalRunner().threads))):
            bar.n = max(bar.n, done / max(total, 1))
            bar.refresh()
            if for_a_server:
                with contextlib.suppress(OSError):
                    _notice().touch()


def _notice() -> Path:
    return cache_folders()[-1] / "compiling"


def server_is_compiling() -> bool:
    """Whether this machine's workers are still waiting for their kernels. One that was killed falls silent."""
    try:
        return time.time() - _notice().stat().st_mtime < _SILENCE_SECONDS
    except OSError:
        return False
