"""Loaded before Django is: gives the test run a home folder of its own."""

import atexit
import contextlib
import os
import shutil
import tempfile
from pathlib import Path


@contextlib.contextmanager
def temporary_folder():
    """With a space in its name, and one that `nobody` can enter, since PostgreSQL does not run as root."""
    folder = Path(tempfile.mkdtemp(prefix="pandora test "))
    folder.chmod(0o711)
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


_until_exit = contextlib.ExitStack()
atexit.register(_until_exit.close)

# QDK, an oracle for estimates, sends telemetry from the moment that it is imported.
os.environ["QDK_PYTHON_TELEMETRY"] = "none"

if "PYTEST_XDIST_WORKER" not in os.environ:
    for name in ("DATABASE_URL", "REDIS_URL", "PANDORA_OBJECT_STORE", "PANDORA_KEEP_FREED_DAYS"):
        os.environ.pop(name, None)
    os.environ["PANDORA_HOME"] = str(_until_exit.enter_context(temporary_folder()))
    # Qiskit and NumPy would each start a thread a core in every test process.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
