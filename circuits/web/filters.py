"""Template filters, available in every template."""

import re
import sys
from typing import Any

from django import template
from django.contrib.auth.models import User
from django.utils.html import escape
from django.utils.safestring import mark_safe

from circuits.jobs import wording
from circuits.jobs.kind import Parameter
from circuits.jobs.kinds import KINDS
from circuits.jobs.summaries import compared
from circuits.store.library import stats_of
from circuits.store.models import Job, Version
from circuits.web.versions.comparing import comparison, savings

_MILLIONS = re.compile(r"\d{1,3}(,\d{3}){2,}")

register = template.Library()
register.filter("exact", wording.text_of)
register.filter(wording.change_to)
register.filter(stats_of)
register.filter(compared)
register.filter(comparison)
register.filter(savings)


@register.filter
def worded(figures: str) -> str:
    """Each large number in the text as words, which show the exact figure to a pointer that rests on them."""

    def data(match: re.Match[str]) -> str:
        number = int(match[0].replace(",", ""))
        words = wording.in_words(number)
        if "e" in words and " " not in words:
            words = "{} × 10<sup>{}</sup>".format(*words.split("e"))
        return f'<data value="{number}" title="{match[0]}">{words}</data>'

    return mark_safe(_MILLIONS.sub(data, escape(figures)))


@register.filter
def text(value: Any) -> str:
    """For an amount. A position, or a number within an attribute or a <title>, takes `exact`."""
    return value if isinstance(value, str) else worded(wording.text_of(value))


@register.filter
def stat(stats: wording.Stats, key: str) -> str:
    return worded(wording.shown(stats, key))


@register.filter
def exact_rows(stats: wording.Stats) -> list[tuple[str, str]]:
    return [(wording.STAT_LABELS[key], wording.shown(stats, key)) for key in wording.telling_keys(stats)]


@register.filter
def toffolis_in(stats: wording.Stats) -> str:
    return worded(wording.toffolis_in(stats))


@register.filter
def verb(job: Job) -> str:
    return KINDS[job.kind].title


@register.filter
def guide(job: Job) -> str:
    return KINDS[job.kind].guide


@register.filter
def panel(job: Job) -> list[str]:
    """The templates to try: NAME.html beside the kind's declaration, and then one that adds nothing to its frame."""
    package = sys.modules[KINDS[job.kind].__module__].__package__ or ""
    folder = package.removeprefix("circuits.jobs.").replace(".", "/")
    return [f"{folder}/{job.kind}.html", "jobs/frames/no_panel.html"]


@register.filter
def title_of(job: Job) -> str:
    return f"{verb(job)} {job.source or job.name}"


@register.filter
def owned_by(version: Version, user: User) -> bool:
    return version.circuit.owner_id == user.pk


@register.filter
def choice(version: Version) -> str:
    """How the comparison page's address names it."""
    return f"{version.circuit_id}.{version.number}"


@register.filter
def settings_of(job: Job) -> str:
    """The parameters that a person changed, and the first, which is the main one."""
    values = {
        each.label: job.params.get(each.name) for each in KINDS[job.kind].asked() if _is_notable(job, each)
    }
    given = {label: value for label, value in values.items() if value not in (None, "", [])}
    return wording.text_of(given) if given and KINDS[job.kind].has_command() else ""


def _is_notable(job: Job, parameter: Parameter) -> bool:
    usual = list(parameter.default) if parameter.many and parameter.default else parameter.default
    return parameter == KINDS[job.kind].asked()[0] or job.params.get(parameter.name) != usual


@register.filter
def stoppable(job: Job) -> bool:
    return KINDS[job.kind].stoppable
