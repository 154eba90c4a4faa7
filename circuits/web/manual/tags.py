"""Links to the manual, for every template."""

from django import template
from django.utils.html import format_html

register = template.Library()


@register.simple_tag
def manual_url(page: str, anchor: str = "") -> str:
    return f"/manual/{page}.html" + (f"#{anchor}" if anchor else "")


@register.simple_tag
def manual(page: str, anchor: str, text: str) -> str:
    """A word of the field, linked to its explanation."""
    return format_html('<a class="term" href="{}">{}</a>', manual_url(page, anchor), text)
