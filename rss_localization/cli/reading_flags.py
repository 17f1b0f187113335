"""The flags that settle an ambiguous table or bag."""

import argparse
import codecs
from dataclasses import fields, replace

from rss_localization.io.read_options import ReadOptions

STREAMS = (
    "rssi",
    "range",
    "tdoa",
    "moves",
    "imu",
    "odom",
    "fix",
    "initialpose",
    "amcl_pose",
    "truth",
    "track",
)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Declare them as a group."""
    add = parser.add_argument_group("if a table or a bag is ambiguous").add_argument
    add(
        "--columns",
        default="",
        metavar="NAMES",
        help="For a table with no header, its columns in order: t,source,-,rssi. "
        "For one with a header, other names: t=clock,rssi=power.",
    )
    add("--encoding", type=_encoding, default="utf-8", help="Of tables that are not Unicode.")
    add("--decimal", choices=("point", "comma"), default="", help="The decimal mark.")
    add("--time-unit", choices=("s", "ms", "us", "ns"), default="", help="Of the stamps.")
    add(
        "--topic",
        type=_topic,
        action="append",
        default=[],
        metavar="STREAM=NAME",
        help="Such as imu=/imu/data, range=/uwb/a,/uwb/b, or truth=tf:map:base_link.",
    )
    add("--rssi-fields", default="", metavar="MAPPING", help="Such as source=bssid,rssi=level.")
    add(
        "--range-fields",
        default="",
        metavar="MAPPING",
        help="Such as source=anchor_id,range=distance,unit=mm.",
    )
    add(
        "--robot",
        default="",
        metavar="NAME",
        help="Read only this robot: a bag's namespace, or a table's receiver or tag.",
    )
    add(
        "--not-heard",
        type=_fillers,
        metavar="DBM",
        help='The RSSI that stands for "not heard", or none. Default: told from the data.',
    )


def to_read_options(args: argparse.Namespace) -> ReadOptions:
    """The defaults for a command that has none of the flags."""
    if "columns" not in args:
        return ReadOptions()
    columns = tuple(args.columns.split(",")) if args.columns else ()
    plain = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if f.name in args}
    return replace(ReadOptions(**plain), columns=columns, topics=dict(args.topic))


def _fillers(text: str) -> tuple[float, ...]:
    try:
        return () if text == "none" else tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected -100 or none, and not {text!r}") from None


def _encoding(name: str) -> str:
    try:
        return codecs.lookup(name).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"no encoding {name!r}; try cp1252") from None


def _topic(text: str) -> tuple[str, str]:
    stream, _, name = text.partition("=")
    if stream not in STREAMS or not name:
        raise argparse.ArgumentTypeError(f"expected STREAM=NAME with one of {', '.join(STREAMS)}")
    return stream, name
