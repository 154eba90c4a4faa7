"""What templates need to show a run."""

from typing import Any

from django import template

from circuits.engine.following.inputs import register_sizes
from circuits.engine.tree.circuit import Layout
from circuits.jobs.kinds.run import Run, split_settings
from circuits.jobs.kinds.run.wording import MOST_ROWS, short_rows
from circuits.store.models import Version
from circuits.web.access import jobs_of, query_number

register = template.Library()
register.filter("register_rows", short_rows)


@register.inclusion_tag("following/panel.html", takes_context=True)
def following_panel(context: Any, version: Version) -> dict[str, Any]:
    """With ?run=JOB, it opens with that job's input."""
    request = context["request"]
    job = jobs_of(request).filter(pk=query_number(request, "run") or 0, kind=Run.name, source=version).first()
    given = Run(**job.params) if job else Run()
    texts, sizes = split_settings(given.set), register_sizes(Layout.from_json(version.layout))
    # Those that are set come first where not all can be listed.
    names = sorted(sizes, key=lambda name: name not in texts)[:MOST_ROWS] if len(sizes) > MOST_ROWS else sizes
    registers = [(name, sizes[name], texts.get(name, "")) for name in names]
    return {"registers": registers, "given": given, "is_open": job is not None}
