"""check, backup, restore, move-blocks and admin: looking after a whole store."""

import argparse
import getpass
import sys
from pathlib import Path
from typing import IO

from circuits.engine.ir.errors import CircuitError
from pandora_web.commands.declaring import Commands, add_command
from pandora_web.commands.interrupting import terminate_interrupts
from pandora_web.commands.printing import print_report
from pandora_web.commands.session import Session

DAMAGED = 1


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "check", "Verify every stored block. Exit status 1 if any is damaged.", _check
    )
    parser.add_argument(
        "--free", action="store_true", help="also free the blocks and objects that nothing uses"
    )
    parser = add_command(commands, "backup", "Write the whole store to a file.", _backup, json=False)
    parser.add_argument("file", metavar="FILE", help="or - for standard output")
    parser = add_command(commands, "restore", "Fill a new store from a backup.", _restore, json=False)
    parser.add_argument("file", metavar="FILE", help="or - for standard input")
    summary = "Move the stored blocks to the object store, or back. The app may be running."
    parser = add_command(commands, "move-blocks", summary, _move_blocks)
    parser.add_argument(
        "to", choices=["bucket", "database"], help="the bucket is that of PANDORA_OBJECT_STORE"
    )
    summary = "Make an admin, or give one a new password, which is asked for or read from standard input."
    add_command(commands, "admin", summary, _admin, json=False).add_argument("name", metavar="NAME")


def _check(arguments: argparse.Namespace) -> int:
    with Session() as session:
        user = session.user
        from circuits.jobs.lifecycle import submit_check
        from pandora_web.commands.waiting import wait_for

        report = wait_for(submit_check(user, arguments.free)).report
    print_report(report, arguments.json)
    return 0 if report["intact"] else DAMAGED


def _backup(arguments: argparse.Namespace) -> None:
    from pandora_web.stack import open_database

    if arguments.file == "-" and sys.stdout.isatty():
        raise CircuitError("a backup is binary: name a file, or redirect the output")
    # Not migrated: a backup before an upgrade is the way back. Nor may an empty one replace a good one.
    with open_database(), terminate_interrupts():
        from pandora_web.servers.backups import dump, dump_to_file, holds_a_store

        if not holds_a_store():
            raise CircuitError("there is no store here to back up: check PANDORA_HOME or DATABASE_URL")
        if arguments.file == "-":
            dump(sys.stdout.buffer)
        else:
            dump_to_file(Path(arguments.file))


def _restore(arguments: argparse.Namespace) -> None:
    from pandora_web.stack import migrate, open_database

    with _opened(arguments.file) as backup, open_database():
        from pandora_web.servers.backups import load

        load(backup)
        migrate()
        from circuits.store.models import StoredCircuit

        print(f"Restored. Circuits: {StoredCircuit.objects.count():,}. `pandora check` verifies them.")


def _opened(name: str) -> IO[bytes]:
    return sys.stdin.buffer if name == "-" else Path(name).open("rb")


def _move_blocks(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    from pandora_web.stack import open_store

    with open_store(), terminate_interrupts(), tqdm(unit=" payloads", leave=False, disable=None) as bar:
        from circuits.store.models import Place
        from circuits.store.objects.moving import move_payloads

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        moved = move_payloads(Place(arguments.to), show)
    print_report({"to": arguments.to, "moved": moved}, arguments.json)


def _admin(arguments: argparse.Namespace) -> None:
    password = _password()
    with Session() as session:
        _ = session.user
        from django.contrib.auth.models import User
        from django.contrib.auth.password_validation import validate_password
        from django.core.exceptions import ValidationError

        user = User.objects.filter(username=arguments.name).first() or User(username=arguments.name)
        user.is_staff = user.is_superuser = user.is_active = True
        user.set_password(password)
        try:
            validate_password(password, user)
            user.full_clean()
        except ValidationError as error:
            raise CircuitError(" ".join(error.messages)) from None
        user.save()
    print(f"{user.username} is an admin, and can sign in with that password.")


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        password = getpass.getpass()
        if password == getpass.getpass("Again: "):
            return password
    except EOFError:
        raise CircuitError("no password was given") from None
    raise CircuitError("the two passwords differ")
