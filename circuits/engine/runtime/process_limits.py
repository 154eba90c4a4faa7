"""Limits that a child process sets on itself."""

import resource


def limit_resource(which: int, value: int) -> bool:
    """Return whether the system agreed. macOS refuses a limit on memory below what it has already reserved."""
    hard = resource.getrlimit(which)[1]
    try:
        resource.setrlimit(which, (value if hard == resource.RLIM_INFINITY else min(value, hard),) * 2)
    except (ValueError, OSError):
        return False
    return True
