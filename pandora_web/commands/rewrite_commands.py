"""rules, and what rewrite and find need beyond their declarations: rules from files, saved rules, the store."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kinds.find import Find
from circuits.jobs.kinds.rewrite import Rewrite
from pandora_web.commands.declaring import Commands, add_command
from pandora_web.commands.job_commands import add_kind_command, request_from, run_request
from pandora_web.commands.printing import print_table
from pandora_web.commands.session import Session, is_file, store_exists

if TYPE_CHECKING:
    from circuits.engine.rewrite.rules.rule import Rule


def register(commands: Commands) -> None:
    parser = add_command(commands, "rules", "List the rewrite rules, show some, or save your own.", _rules)
    parser.add_argument(
        "names", nargs="*", metavar="RULE", help="show these in full: names, or files of rules"
    )
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--add", type=Path, metavar="FILE", help="save the rules in this TOML file")
    change.add_argument("--remove", metavar="NAME", help="delete a saved rule")
    add_kind_command(
        commands, Rewrite, _rewrite
    ).epilog = "A rule can also be the path of a TOML file of rules."
    add_kind_command(commands, Find, _find)


def saved_rules(session: Session) -> "dict[str, Rule]":
    """No server is started where there is no store yet."""
    if not store_exists():
        return {}
    user = session.user
    from circuits.store.rules import rules_of

    return rules_of(user.pk)


def _resolved(session: Session, wanted: list[str]) -> "tuple[list[str], dict[str, Rule]]":
    """The names of the rules, and those that are not built in."""
    from circuits.engine.rewrite.rules.library import by_name, is_builtin, read_rule_file, rules_named

    names, own = list[str](), dict[str, "Rule"]()
    for each in wanted:
        in_file = read_rule_file(Path(each)) if is_file(each) and not is_builtin(each) else []
        own = by_name([*own.values(), *in_file])
        names += [rule.name for rule in in_file] or [each]
    if not all(name in own or is_builtin(name) for name in names):
        own = saved_rules(session) | own
    rules_named(names, own)
    return names, {name: rule for name, rule in own.items() if name in names}


def _rewrite(arguments: argparse.Namespace) -> None:
    request = request_from(Rewrite, arguments)
    with Session(arguments.set) as session:
        names, own = _resolved(session, list(request.rule))
        request = replace(request, rule=tuple(names)).defining(list(own.values()))
        request.rules()
        request.schedule()
        if request.engine == "sql" and is_file(arguments.C):
            session.runner.threads = request.workers
            _ = session.user
        run_request(session, request, arguments)


def _find(arguments: argparse.Namespace) -> None:
    from circuits.engine.rewrite.rules.rule import is_name

    request = request_from(Find, arguments)
    with Session(arguments.set) as session:
        if is_name(request.pattern):
            request = request.defining(_resolved(session, [request.pattern])[1].get(request.pattern))
        run_request(session, request, arguments)


def _rules(arguments: argparse.Namespace) -> None:
    from circuits.engine.rewrite.rules.library import GROUPS, builtin_rules, rules_named

    if arguments.names and (arguments.add or arguments.remove):
        raise CircuitError("--add and --remove take no other names")
    with Session() as session:
        if arguments.add or arguments.remove:
            _change(session, arguments)
            return
        names, own = _resolved(session, arguments.names) if arguments.names else ([], saved_rules(session))
    rules = rules_named(names or [*builtin_rules(), *own], own)
    listed = [rule.listed(builtin=rule.name not in own) for rule in rules]
    if arguments.json:
        print(json.dumps({"rules": listed, "groups": GROUPS}))
    elif names:
        print("\n\n".join(map(_in_full, listed)))
    else:
        rows = [[rule["name"], _summary(rule)] for rule in listed]
        print_table([*rows, ["standard", f"All of: {', '.join(GROUPS['standard'])}"]], numbers=False)


def _summary(rule: dict[str, Any]) -> str:
    needs = " Needs --at" + " and --angle" * bool(rule["angles"]) + "." if rule["positioned"] else ""
    return f"{rule['summary']}{needs}{'' if rule['builtin'] else ' (yours)'}".strip()


def _in_full(rule: dict[str, Any]) -> str:
    cases = ([" ".join(side.split()) or "nothing" for side in case.values()] for case in rule["cases"])
    return "\n".join(
        [f"{rule['name']}: {_summary(rule)}", *(f"  {left}  ->  {right}" for left, right in cases)]
    )


def _change(session: Session, arguments: argparse.Namespace) -> None:
    from circuits.engine.rewrite.rules.library import read_rule_file

    rules, user = read_rule_file(arguments.add) if arguments.add else [], session.user
    from django.db import transaction

    from circuits.store.rules import delete_rule, save_rule

    with transaction.atomic():
        for rule in rules:
            save_rule(user.pk, rule)
    if arguments.remove:
        delete_rule(user.pk, arguments.remove)
    verb, names = ("saved", [rule.name for rule in rules]) if rules else ("removed", [arguments.remove])
    print(json.dumps({verb: names}) if arguments.json else f"{verb.capitalize()} {', '.join(names)}")
