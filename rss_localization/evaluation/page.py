"""Parts of an HTML page that needs no other file. All text is escaped here."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from rss_localization.evaluation.fonts import is_plain, render

DPI = 90
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; }
img, .figure { max-width: 100%; height: auto; }
h1 { overflow-wrap: anywhere; }
#replay p, #replay div { display: flex; gap: 1em; flex-wrap: wrap; }
#replay input { flex: 1; }
#replay select { max-width: 40%; }
#replay svg { flex: 1 1 24em; max-height: 75vh; border: 1px solid #ddd; }
#replay aside { width: 16em; min-height: 22em; white-space: pre-line; overflow-wrap: anywhere; }
"""


def page(title: str, parts: Iterable[str]) -> str:
    """The whole document."""
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{STYLE}</style><h1>{escape(title)}</h1>\n"
        + "\n".join(parts)
        + "</html>\n"
    )


def section(heading: str, text: str = "") -> str:
    """A heading and a paragraph."""
    return f"<h2>{escape(heading)}</h2>{paragraph(text)}"


def paragraph(text: str) -> str:
    """Plain text."""
    return f"<p>{escape(text)}</p>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is for names."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def image(figure: Figure, description: str) -> str:
    """As an embedded PNG, or as SVG if its text needs the browser's fonts."""
    if is_plain(figure):
        encoded = base64.b64encode(render(figure, "png", DPI)).decode()
        return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'
    for axes in figure.axes:
        for artist in *axes.lines, *axes.collections:  # which may have many thousand parts
            artist.set_rasterized(True)
    drawing = render(figure, "svg", DPI).decode().partition("<svg")[2]
    return f'<svg class="figure" role="img" aria-label="{escape(description)}"{drawing}'
