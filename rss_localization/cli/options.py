"""Options and messages that several commands share."""

import argparse
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rss_localization.errors import InputError
from rss_localization.io import outputs
from rss_localization.io.formats.figure_file import check_figure_name
from rss_localization.io.formats.yaml_file import yaml_mapping
from rss_localization.io.tables.recordings import COLUMNS
from rss_localization.settings import Settings, SomeSettings
from rss_localization.site.building import Building
from rss_localization.site.site import Site

FORMATS = {".tum": "tum", ".mcap": "mcap", ".db3": "sqlite", ".bag": "ros1"}
OTHER_OUTPUTS = ("report", "plot", "fitted_anchors")  # besides `output`, in any command
MAKE_FOLDERS = ("convert", "cooperate", "simulate", "demo")
FOLDER_FORMS = ("bag", "sqlite", "mcap")
DROPPED_AS = {  # the keys of `Tracker.dropped` that do not explain themselves
    "unknown source": "readings of unknown sources",
    "not heard": 'values that mean "not heard"',
    "repeated": "readings that only repeat the last",
    "too late": "measurements that came too late",
    "unusable range": "ranges that failed, or are to sources with no position",
    "no distance model": "readings of sources with no distance model",
    "implausible IMU": "IMU samples that cannot be right",
    "teammate has no fresh belief": "readings of teammates whose own position was not known",
}


def add_output(parser: argparse.ArgumentParser, purpose: str, *, is_site: bool = False) -> None:
    """The required `-o`."""
    parser.set_defaults(writes_site=is_site)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=purpose)


def add_recording(parser: argparse.ArgumentParser, name: str = "recording", **more: Any) -> None:
    """The positional argument for one recording or several."""
    parser.add_argument(
        name,
        type=Path,
        metavar="RECORDING",
        help="A bag, a folder of tables, or one table.",
        **more,
    )


def add_format(parser: argparse.ArgumentParser, others: str, default: str) -> None:
    """The `--to` option, with the kinds of bag and `others`. A `bag` is ROS 2's, in SQLite."""
    forms = (*others.split(), "bag", "sqlite", "mcap", "ros1")
    limit = "Every ROS 2 plays sqlite; Humble needs a plugin for mcap."
    parser.add_argument("--to", choices=forms, help=f"{default} {limit}")


def format_of(args: argparse.Namespace, default: str) -> str:
    """From `--to`, or else from the output's name."""
    named = FORMATS.get(args.output.suffix.lower())
    if named and args.to not in (None, named, "bag" if named != "tum" else None):
        raise InputError(f"{args.output}: the name says {named}, but --to says {args.to}")
    return named or {"bag": "sqlite", None: default}.get(args.to, args.to)


def add_streams(parser: argparse.ArgumentParser) -> None:
    """The `--use` option."""

    def parse(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in COLUMNS]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(COLUMNS)}")
        return text.split(",")

    parser.add_argument(
        "--use",
        type=parse,
        default=list(COLUMNS),
        metavar=",".join(COLUMNS),
        help="The streams to use. Default: all.",
    )


def add_settings(parser: argparse.ArgumentParser, kind: type[Settings], *flags: str) -> None:
    """A flag for each named setting, and `--config` for all of them."""
    add_flags(parser, kind, *flags)
    parser.add_argument(
        "--config", type=Path, metavar="YAML", help="`name: value` pairs from docs/settings.md."
    )


def add_flags(parser: argparse.ArgumentParser, kind: type[Settings], *flags: str) -> None:
    """A flag for each named setting."""
    for name in flags:
        spec = kind.specs()[name]
        default = "" if spec.default is None else f" Default: {spec.default}."
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=float if spec.default is None else type(spec.default),
            choices=spec.choices or None,
            metavar=None if spec.choices else spec.unit.upper() or "N",
            help=spec.meaning.replace("%", "%%") + default,
        )


def read_settings(args: argparse.Namespace, kind: type[SomeSettings]) -> SomeSettings:
    """The defaults, overridden by `--config`, overridden by flags."""
    settings = kind()
    if args.config:
        with yaml_mapping(args.config) as content:
            settings = kind.from_mapping(content)
    flags = {name: getattr(args, name, None) for name in kind.specs()}
    return replace(settings, **{name: value for name, value in flags.items() if value is not None})


def numbers(names: str) -> Callable[[str], list[float]]:
    """An argparse type for finite numbers, as many as `names` has comma-separated parts."""

    def parse(text: str) -> list[float]:
        try:
            values = [float(part) for part in text.split(",")]
        except ValueError:
            values = []
        if len(values) != names.count(",") + 1 or not all(map(math.isfinite, values)):
            raise argparse.ArgumentTypeError(f"expected {names} as finite numbers, not {text!r}")
        return values

    return parse


def seed(text: str) -> int:
    """An argparse type."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number from 0, not {text!r}")
    return int(text)


def check_outputs(args: argparse.Namespace, more: Iterable[Path] = ()) -> None:
    """Any path among the arguments is an input, unless it is named as an output.

    `more` are the files that will be written into `track_folder`.
    """
    given = dict(vars(args))
    output, folder = given.pop("output", None), given.pop("track_folder", None)
    files = [*(given.pop(name, None) for name in OTHER_OUTPUTS), *more]
    if given.get("overwrite") and given["site"] and outputs.is_site(given["site"]):
        del given["site"]
    if plot := getattr(args, "plot", None):
        check_figure_name(plot)
    is_site_file = given.get("writes_site")
    is_folder = (
        output
        and output.is_dir()
        and (args.command in MAKE_FOLDERS or given.get("to") in FOLDER_FORMS)
    )
    outputs.check_outputs(
        inputs=_paths_in(list(given.values())),
        files=[*files, None if is_site_file or is_folder else output],
        sites=[output] if is_site_file else [],
        new_folders=[output] if is_folder and not is_site_file else [],
        folders=[folder],
        adds_table=given.get("adds_table", ""),
    )


def _paths_in(value: object) -> list[Path]:
    if isinstance(value, list | tuple):
        return [path for part in value for path in _paths_in(part)]
    return [value] if isinstance(value, Path) else []


def save_site(path: Path, site: Site | Building) -> None:
    """A site that it replaces is kept."""
    if kept := outputs.store_site(path, site):
        print(f"The site that was there is kept as {kept}.")


def tally(counts: Mapping[str, int]) -> str:
    """Counts by cause, for a message."""
    return ", ".join(f"{count} {cause}" for cause, count in counts.items())


def shares(counts: Counter[str]) -> str:
    """Percentages, the largest first."""
    return ", ".join(f"{n / counts.total():.0%} {name}" for name, n in counts.most_common())


def left_out(dropped: Mapping[str, int]) -> str:
    """A sentence to append, if an estimator has dropped anything."""
    causes = {DROPPED_AS.get(cause, f"({cause})"): n for cause, n in dropped.items()}
    return f" Left out: {tally(causes)}." if causes else ""


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
