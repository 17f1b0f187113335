"""Draws ids in any script, though Matplotlib's own font lacks Chinese and Japanese."""

import io
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text


def is_plain(figure: Figure) -> bool:
    """Whether Matplotlib's own font has all of its characters."""
    return not _foreign_texts(figure)


def choose_fonts(figure: Figure) -> list[str]:
    """Give each text an installed font that has its characters. Returns those that have none."""
    lacking = []
    for text in _foreign_texts(figure):
        letters = set(text.get_text())
        if file := next((file for file in _installed() if letters <= _letters_of(file)), None):
            text.get_fontproperties().set_file(file)
        else:
            lacking.append(text.get_text().strip())
    return lacking


def render(figure: Figure, form: str, dpi: int) -> bytes:
    """In SVG, text that is not plain stays text, which the viewer draws with its own fonts."""
    style: Any = {} if is_plain(figure) else {"svg.fonttype": "none"}
    with warnings.catch_warnings(), rc_context(style):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(raw := io.BytesIO(), format=form, dpi=dpi)
    return raw.getvalue()


def _foreign_texts(figure: Figure) -> list[Text]:
    usual = _letters_of(font_manager.findfont("DejaVu Sans")) | {"\n"}
    return [text for text in figure.findobj(Text) if not usual.issuperset(text.get_text())]


@cache
def _installed() -> list[str]:
    return sorted(font_manager.findSystemFonts())


@cache
def _letters_of(file: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        return frozenset(map(chr, font_manager.get_font(file).get_charmap()))
    return frozenset()
