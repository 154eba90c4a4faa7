import os
import time

import pytest

from circuits.store.objects.nearby import KEPT_SECONDS, Copies


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "copies"


def test_another_process_finds_a_copy(folder):
    Copies(folder, 10**6).put("store/copy/1-a", b"gates")
    assert [Copies(folder, 10**6).get(f"store/copy/{name}") for name in ("1-a", "1-b")] == [b"gates", None]


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: b"", lambda data: bytes(len(data))])
def test_a_damaged_copy_is_none(folder, damage):
    copies = Copies(folder, 10**6)
    copies.put("name", b"gates")
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert copies.get("name") is None


def test_the_oldest_copies_make_room(folder):
    copies = Copies(folder, 10**6)
    for number in range(100):
        copies.put(str(number), bytes(50_000))
    assert sum(file.stat().st_size for file in folder.iterdir()) <= 1.1e6
    assert copies.get("0") is None and copies.get("99")


def test_copies_go_after_an_hour(folder):
    copies = Copies(folder, 10**6)
    copies.put("old", b"gates")
    os.utime(next(folder.iterdir()), (0, time.time() - KEPT_SECONDS - 1))
    copies.put("new", b"gates")
    copies.trim()
    assert [copies.get("old"), copies.get("new")] == [None, b"gates"]


@pytest.mark.parametrize("is_link", [False, True])
def test_a_folder_that_is_not_private_is_left_alone(folder, tmp_path, is_link):
    real = tmp_path / "elsewhere" if is_link else folder
    real.mkdir()
    real.chmod(0o700 if is_link else 0o755)
    (real / "other").write_text("file")
    if is_link:
        folder.symlink_to(real)
    copies = Copies(folder, 10**6)
    copies.put("name", b"gates")
    copies.trim(0)
    assert copies.get("name") is None and [file.name for file in real.iterdir()] == ["other"]
