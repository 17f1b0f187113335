"""Saves figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_figure_name(path: Path) -> None:
    """Refuse one that names no format."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")


def save_figure(path: Path, figure: "Figure") -> None:
    """Write the figure atomically, in the format that the name's ending asks for."""
    from rss_localization.evaluation.fonts import choose_fonts, render

    check_figure_name(path)
    if (form := path.suffix.lower()[1:]) != "svg" and (lacking := choose_fonts(figure)):
        warn(f"{path}: no installed font can show {lacking[0]}; install one, or end it in .svg")
    with replacing(path) as scratch:
        scratch.write_bytes(render(figure, form, 110))
