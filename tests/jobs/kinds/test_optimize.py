import re

from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.optimize import Optimize
from circuits.store.library import open_version
from circuits.store.models import Memo, Version
from tests.oracle import load_qasm
from tests.samples import HEADER
from tests.stored import imported, run

LADDER = f"{HEADER}qreg q[5]; ccx q[0],q[1],q[3]; ccx q[2],q[3],q[4]; ccx q[0],q[1],q[3];"
ONE_AND = f"{HEADER}qreg q[5]; reset q[2]; ccx q[0],q[1],q[2]; h q[2]; ccx q[2],q[3],q[4];"
DEEP = Optimize("deep", ancillas=2, budget=0.005)


def outcome_text(client, job):
    client.force_login(job.owner)
    return text_in(client.get(f"/jobs/{job.pk}/status/").json()["outcome"])


def exported(client, version):
    return client.get(f"/circuits/{version.circuit_id}/{version.number}/download/qasm2/").getvalue().decode()


def text_in(html):
    return " ".join(re.sub("<[^>]+>", " ", html).split())


def test_the_default_is_full_and_its_page_leads_with_lowered_counts(client, user):
    text = outcome_text(client, run(user, Optimize(), imported(user, LADDER)))
    assert "T-count 21 15 −28.6% Qubits 5 5" in text
    assert "Gates 45 33 −26.7% CNOT and CZ gates 18 12 −33.3% Depth" in text


def t_depth(circuit):
    return circuit.depth(lambda each: each.operation.name in ("t", "tdg"))


def test_a_result_is_measured_against_plain_compile_and_has_qiskits_depths(client, user):
    source = imported(user, ONE_AND)
    job = run(user, Optimize("fast", goal="t-count"), source)
    text = outcome_text(client, job)
    assert "T-count 11 8 −27.3% Qubits 5 6" in text and "T gates 14 8" in text
    assert "2 Toffolis, of which 1 AND. Ancillas added: 1 of 32 allowed" in text
    before, after = load_qasm(ONE_AND).decompose("ccx"), load_qasm(exported(client, job.result))
    assert f"Depth {before.depth()} {job.result.stats['depth']} " in text
    assert f"T-depth {t_depth(before)} {t_depth(after)} " in text


def test_the_expected_t_count_stands_beside_the_worst_case(client, user):
    source = imported(user, f"{HEADER}qreg q[1]; rz(0.3) q[0];")
    options = {"to": "clifford+t", "epsilon": 1e-4, "synthesis": "fallback", "verify": False}
    job, compiled = (
        run(user, request, source) for request in (Optimize("fast", **options), Compile(**options))
    )
    worst, expected = job.result.stats["t_count"], job.report["after"]["expected_t_count"]
    text = outcome_text(client, job)
    assert f"T-count, worst case {compiled.result.stats['t_count']} {worst} " in text
    assert f"T-count, expected {expected:.1f} " in text and expected < worst
    assert "T-count, expected" in outcome_text(client, compiled)


def test_what_the_first_release_stored_shows_its_ands_and_t_depths(client, user):
    source = imported(user, ONE_AND)
    job = run(user, Optimize("fast"), source)
    text, stats = outcome_text(client, job), source.stats

    def released(stats):
        return {
            key: stats[key] for key in stats if not re.match("ands|t_compiled|t_depth|lowered_depth", key)
        }

    def forget():
        for version in (source, job.result):
            Version.objects.filter(pk=version.pk).update(stats=released(version.stats))

    job.report |= {side: released(job.report[side]) for side in ("before", "after")}
    job.save()
    forget()
    assert outcome_text(client, job) == text
    circuit = f"/circuits/{source.circuit_id}"
    for page, wanted in [
        (
            f"{circuit}/1/",
            "T-count 11 T gates as written 0 T gates at 7 a Toffoli 14 Toffolis 2 ANDs computed 1",
        ),
        (f"{circuit}/history/", " 11 2 Toffolis, of which 1 AND"),
        (f"{circuit}/1/resources/", "ANDs computed 1 T-count 11"),
        ("/jobs/", "T-count 11 → "),
    ]:
        forget()
        assert wanted in text_in(client.get(page).text), page
    assert Version.objects.get(pk=source.pk).stats == stats


def test_deep_as_a_job_gives_what_it_gives_on_a_file_and_shows_its_price(client, user):
    source = imported(user, LADDER)
    job = run(user, DEEP, source)
    result = open_version(job.result)
    assert result.root.key == DEEP.run(LocalRunner(), [open_version(source)]).circuit.root.key
    assert (job.report["proof"], result.layout.qubits) == ("proved", 7)
    full = run(user, Optimize(budget=DEEP.budget), source).result
    price = result.counts.two_qubit - full.stats["two_qubit"]
    assert f"T gates saved 2 CNOT and CZ gates added {price} Ancillas added 2" in outcome_text(client, job)


def test_the_plot_of_deep_shows_the_best_so_far_and_ends_at_the_result(user):
    source = imported(user, LADDER)
    for job in (run(user, DEEP, source), run(user, DEEP, source)):
        t_counts = [sample.series["t_count"] for sample in job.samples.order_by("pk")]
        assert t_counts == sorted(t_counts, reverse=True)
        assert job.series == {"gates": job.result.stats["gates"], "t_count": 13}


def test_a_result_that_the_clock_stopped_is_not_remembered(client, user):
    source = imported(user, LADDER)
    before = Memo.objects.count()
    job = run(user, Optimize("deep", seconds=0, verify=False), source)
    assert (job.result.stats["t_count"], Memo.objects.count()) == (15, before)
    assert "The time limit ended the search" in outcome_text(client, job)


def test_rotations_in_bulk_as_a_job_give_what_they_give_on_a_file(user):
    step = "rx(0.3) q; rzz(0.47) q[0],q[1]; rzz(0.47) q[1],q[2]; rzz(0.47) q[2],q[0];"
    source = imported(user, f"{HEADER}qreg q[3]; {step * 6}")
    request = Optimize("fast", goal="t-count", to="clifford+t", epsilon=1e-3, ancillas=7)
    job = run(user, request, source)
    assert (
        open_version(job.result).root.key
        == request.run(LocalRunner(), [open_version(source)]).circuit.root.key
    )
    assert job.report["catalyst_qubits"] > 0
    assert job.report["error_bound"] <= 1e-3
    assert job.series["t_count"] == job.result.stats["t_count"]
