"""PANDORA_HOME, the folder that holds the embedded database and the secret key."""

import errno
import hashlib
import os
import secrets
from pathlib import Path

import platformdirs

SYSTEM_FOLDER = Path("/var/lib/pandora")
"""For root, whose PostgreSQL runs as `nobody` and cannot reach into root's own home."""


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def home_folder() -> Path:
    default = SYSTEM_FOLDER / "home" if is_root() else platformdirs.user_data_path("pandora")
    return Path(os.environ.get("PANDORA_HOME") or default).expanduser().resolve()


def make_folder(folder: Path) -> Path:
    """Create it and any missing parents, private but for `nobody`'s right of way. Existing ones stay as they are."""
    if not folder.is_dir():
        make_folder(folder.parent)
        try:
            # Private from the start: a process that starts at the same time refuses an open socket folder.
            folder.mkdir(mode=0o700, exist_ok=True)
        except FileExistsError:
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(folder)) from None
        folder.chmod(0o711 if is_root() else 0o700)
    return folder


def socket_folder() -> Path:
    """A socket's path is limited to about 100 bytes, so sockets cannot live in the home folder."""
    digest = hashlib.sha256(os.fsencode(home_folder())).hexdigest()[:16]
    return Path(f"/tmp/pandora-{os.geteuid()}-{digest}")


def postgres_socket_folder() -> Path:
    return socket_folder() / "postgres"


def redis_socket() -> Path:
    return socket_folder() / "redis.sock"


def secret_key() -> str:
    path = make_folder(home_folder()) / "secret-key"
    if not path.exists():
        # Linked into place whole, so that processes which start together agree on one key.
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        try:
            path.hardlink_to(draft)
        except FileExistsError:
            pass
        finally:
            draft.unlink()
    return path.read_text().strip()
