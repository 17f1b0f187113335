"""Reads text as a file, and collects what is said of it."""

from rss_localization.errors import showing_warnings
from rss_localization.io import read_recording
from rss_localization.io.read_options import ReadOptions, reading_with


def heeding(read, path, **options):
    """The result, and all warnings as one text."""
    said = []
    with reading_with(ReadOptions(**options)), showing_warnings(said.append):
        return read(path), "\n".join(said)


def read_as(folder, text, read=read_recording, name="log.csv", **options):
    """As `heeding`, for a file with that text."""
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return heeding(read, folder / name, **options)
