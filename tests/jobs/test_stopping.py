"""Stopping a job and keeping its result, and parameters that are lists."""

import argparse
import signal

import pytest

from circuits.engine.ir.errors import CircuitError
from circuits.engine.runtime.steps import LocalRunner, Result, Work, step
from circuits.jobs import lifecycle
from circuits.jobs.kind import JobKind, Outcome, parameter
from circuits.jobs.kinds import KINDS
from circuits.store.models import Memo
from circuits.web.jobs.forms import form_for
from pandora_web.commands import job_commands
from pandora_web.commands.interrupting import interrupt_stops
from tests.stored import finish, imported, run


@step("search", version=1)
def search(context, block):
    return Result((block,), "early" if context.stopping() else "complete")


class Search(JobKind):
    name, title, summary, stoppable = "search", "Search", "", True

    sizes: tuple[int, ...] = parameter((1, 2), "", minimum=1)

    def run(self, runner, circuits):
        (result,) = runner.map(search, [Work((circuits[0].root,))])
        return Outcome(circuits[0], {"found": result.data, "stopped": result.stopped})


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(KINDS, "search", Search)


def test_a_stopped_job_keeps_its_result_which_is_not_remembered(client, user):
    source = imported(user)
    job = lifecycle.submit(user, Search(), [source])
    client.force_login(user)
    assert "Stop and keep" in client.get(f"/jobs/{job.pk}/").text
    client.post(f"/jobs/{job.pk}/stop/")
    job = finish(job)
    assert (job.result.number, job.report["found"], job.report["stopped"]) == (2, "early", True)
    assert not Memo.objects.exists()
    assert run(user, Search(), source).report["found"] == "complete"


def test_the_first_interrupt_stops_and_the_second_gives_up(request):
    # A test run that a shell started in the background ignores interrupts.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    runner = LocalRunner()
    with interrupt_stops(True, runner.stop):
        signal.raise_signal(signal.SIGINT)
        assert runner.stopping()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_list_is_checked_item_by_item():
    assert Search([3, 4]).sizes == (3, 4)
    for sizes, message in [(3, "a list"), ([1, 0], "at least 1"), (["1"], "a whole number")]:
        with pytest.raises(CircuitError, match=message):
            Search(sizes)


def test_a_list_in_a_form():
    form = form_for(Search)({"sizes": "5, 6 7"})
    assert form.is_valid() and form.request.sizes == (5, 6, 7)
    assert not form_for(Search)({"sizes": "5 x"}).is_valid()
    assert 'value="1 2"' in str(form_for(Search)())


@pytest.mark.parametrize(("words", "sizes"), [("", [1, 2]), ("--sizes 3 4 --sizes 5", [3, 4, 5])])
def test_a_list_on_the_command_line(words, sizes):
    parser = argparse.ArgumentParser()
    job_commands.add_kind_command(parser.add_subparsers(), Search)
    assert list(parser.parse_args(["search", "C", *words.split()]).sizes) == sizes
