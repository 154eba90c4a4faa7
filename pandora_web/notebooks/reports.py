"""Reports that are dictionaries to a program, and a headline over a few tables to a notebook."""

from collections.abc import Mapping
from typing import Any

from circuits.engine.equivalence.verdict import UNKNOWN
from circuits.engine.estimate.tables import count_rows, duration_text
from circuits.jobs.kinds.equiv import wording as verdicts
from circuits.jobs.kinds.run.wording import register_rows
from circuits.jobs.wording import in_words, text_of
from pandora_web.notebooks.markup import card, folded, paragraphs, table


class RunReport(dict[str, Any]):
    def _repr_html_(self) -> str:
        return card(self["summary"], table(register_rows(self)), paragraphs(self["notes"]))


class EstimateReport(dict[str, Any]):
    def _repr_html_(self) -> str:
        rows = [
            ("Physical qubits", f"{self['physical_qubits']:,} ({text_of(self['qubits_by_use'])})"),
            ("Code distance", f"{self['distance']} ({self['layout']})"),
            ("Factories", f"{self['factories']:,} ({self['factory']})"),
            ("Chance of failure", f"at most {text_of(self['failure'])}"),
            ("Parameters", text_of(self["parameters"])),
        ]
        frontier = [
            (f"{each['physical_qubits']:,}", duration_text(each["seconds"])) for each in self["frontier"]
        ]
        assumptions = [f"{each['text']} [{each['source']}]" for each in self["assumptions"]]
        return card(
            f"{in_words(self['physical_qubits'])} physical qubits, for {duration_text(self['seconds'])}",
            table(rows),
            folded("Fewer qubits, for longer", table(frontier, ["Physical qubits", "Time"])),
            folded("Logical counts", table(count_rows(self))),
            folded("Assumptions", paragraphs([*assumptions, f"Left out: {self['leaves_out']}"])),
        )


class TradeoffReport(dict[str, Any]):
    def _repr_html_(self) -> str:
        keys = ["ancillas", "ancillas_added", "t_count", "rotations"]
        rows = [[f"{point[key]:,}" for key in keys] for point in self["points"]]
        return card(
            f"Plain compile takes {self['t_count_by_compile']:,} T gates.",
            table(rows, ["Ancillas allowed", "Added", "T-count", "Other rotations"]),
        )


def verdict_html(report: Mapping[str, Any]) -> str:
    parts = []
    if hint := report["hint"]:
        parts.append(paragraphs([_hint_sentence(hint)]))
    if found := report["counterexample"]:
        parts += [paragraphs([found["explanation"]]), table(verdicts.counterexample_rows(found))]
    if stopped := report["stopped_at"]:
        places = [(label, verdicts.block_trail(place)) for label, place in verdicts.stop_rows(stopped)]
        parts += [paragraphs([verdicts.stop_sentence(stopped)]), table(places)]
    tried = [(each["method"], f"{each['seconds']:.2f} s", each["outcome"]) for each in report["tried"]]
    return card(
        verdicts.headline(report),
        *parts,
        paragraphs(_terms(report) + _advice(report)),
        folded("Methods tried", table(tried)),
    )


def verdict_text(report: Mapping[str, Any]) -> str:
    lines = [verdicts.headline(report)]
    if hint := report["hint"]:
        lines.append(f"Hint: {_hint_sentence(hint)}")
    if found := report["counterexample"]:
        lines.append(found["explanation"])
        lines += [f"  {label}: {text}" for label, text in verdicts.counterexample_rows(found)]
    if stopped := report["stopped_at"]:
        lines.append(verdicts.stop_sentence(stopped))
        lines += [f"  {label}: {verdicts.block_trail(place)}" for label, place in verdicts.stop_rows(stopped)]
    lines += _terms(report) + _advice(report)
    if report["verdict"] == UNKNOWN:
        lines += [f"  {each['method']}: {each['outcome']}" for each in report["tried"]]
    return "\n".join(lines)


def _advice(report: Mapping[str, Any]) -> list[str]:
    advice = verdicts.placement_advice(report, "permutation= and output_permutation=")
    return [advice] if advice else []


def _hint_sentence(hint: Mapping[str, Any]) -> str:
    options = ", ".join(f"{name}={value!r}" for name, value in hint["options"].items())
    return f"{verdicts.hint_cause(hint)} {options} would accept it."


def _terms(report: Mapping[str, Any]) -> list[str]:
    return [f"Required: {report['sense']}", *(f"Assumed: {each}" for each in report["assumptions"])]
