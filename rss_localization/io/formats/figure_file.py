"""Saves figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from rss_localization.errors import InputError
from rss_localization.io.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_figure(path: Path, figure: "Figure") -> None:
    """Write the figure atomically, in the format that the name's ending asks for."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110)
