"""Fills in templates. Every value is escaped, unless a function here has escaped it already."""

import functools
import importlib.util
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from scoe import wording
from scoe.web.figures.style import member_colour

STATIC = Path(__file__).with_name("static")


def operator_link(operator_id: str) -> str:
    return f"/operators/{operator_id}"


def render(template: str, **variables: Any) -> str:
    return _environment().get_template(template).render(variables)


def plotly_script() -> Path:
    """Plotly's Python package carries its JavaScript, and need not be imported for it."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


def _highlighted(text: str, language: str) -> Markup:
    lexer = get_lexer_by_name(language)
    return Markup(highlight(wording.plain(text), lexer, HtmlFormatter(nowrap=True)))


def _shown(value: object) -> object:
    if value is None:
        return "–"
    return wording.plain(value) if type(value) is str else value


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        link=operator_link, standalone=False, page=None, run=None, colour=member_colour
    )
    environment.filters.update(
        highlighted=_highlighted,
        duration=wording.duration,
        money=wording.money,
        with_margin=wording.with_margin,
        judgement=wording.judgement,
        behaviour=wording.behaviour,
        score=lambda value: None if value is None else f"{value:.3f}",
        thousands=lambda value: f"{value:,.0f}",
        percent=lambda share, digits=0: None if share is None else f"{share:.{digits}%}",
        moment=lambda stamp: stamp[:16].replace("T", " "),
        counted=lambda count, noun: f"{count:,} {noun}{'' if count == 1 else 's'}",
        words=lambda name: name.replace("_", " "),
    )
    return environment
