"""show, which opens the explorer."""

import argparse
import contextlib
import json
import sys
import time

from pandora_web.commands.declaring import Commands, add_circuit_command
from pandora_web.commands.interrupting import terminate_interrupts
from pandora_web.commands.session import Session, file_and_number, is_file, reference_of
from pandora_web.servers.app import check_alive, running_link, start_app
from pandora_web.servers.processes import stop_all


def register(commands: Commands) -> None:
    summary = "Open a circuit in the explorer, starting the app if need be."
    parser = add_circuit_command(commands, "show", summary, _show)
    parser.add_argument("--no-browser", action="store_true", help="only print the link")


def _show(arguments: argparse.Namespace) -> None:
    reference = arguments.circuit
    with Session(arguments.set) as session, terminate_interrupts():
        # A file that cannot be read starts no server.
        circuit = session.circuit(reference) if is_file(reference) else None
        stored = None if circuit else session.version(reference)
        user = session.user
        from circuits.store.library import name_from_file
        from pandora_web.showing import explorer_link, open_in_browser, version_holding

        if circuit:
            stored = version_holding(user, circuit, name_from_file(file_and_number(reference)[0].name))
        assert stored
        link, app = running_link(), None
        if link is None:
            print("Starting the app. The first start on a machine can take a few minutes.", file=sys.stderr)
            link, app = start_app()
            session.callback(stop_all, [app], patience=20)
        link = explorer_link(link, stored)
        print(
            json.dumps({**reference_of(stored), "url": link}) if arguments.json else f"{stored}: {link}",
            flush=True,
        )
        if not arguments.no_browser:
            open_in_browser(link)
        if app:
            print("The app runs until you press Ctrl-C.", file=sys.stderr)
            with contextlib.suppress(KeyboardInterrupt):
                while True:
                    check_alive(app)
                    time.sleep(0.2)
