"""Picks the subcommand, and turns bad input into one line and exit status 2."""

import argparse
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import NoReturn

from rss_localization.cli.reading_flags import add_reading_flags, to_read_options
from rss_localization.errors import InputError, showing_warnings
from rss_localization.io.read_options import reading_with
from rss_localization.parallel import USE_ALL_CORES
from rss_localization.progress import SHOW_PROGRESS

COMMANDS = {
    "calibrate": "make a site file from anchors, a survey, or both",
    "map": "make a site by driving or walking around, with no survey",
    "site": "describe a site, find what has changed, or move it to another frame",
    "track": "track one robot through a recording",
    "companion": "show when a localizer such as AMCL would be given a new pose",
    "locate": "give a position and a floor for each single scan",
    "cooperate": "place a static network, or track a moving team",
    "range": "turn RSSI into distances with variances",
    "learn": "improve a site from recordings that have no truth",
    "bound": "give the set of positions that the readings allow",
    "evaluate": "compare a track with the truth, or replay it without one",
    "doctor": "check a recording, and say what to change",
    "convert": "convert a recording between a bag and tables",
    "plan": "give the best possible error of a floor or a network",
    "simulate": "write a recording from a scenario",
    "demo": "simulate, calibrate, track and evaluate",
}
PRINT_AT_ONCE = ("doctor", "demo")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def run_command(argv: Sequence[str]) -> None:
    """Parse a command line and run it."""
    parser = _Parser(
        prog="rss-loc",
        description="Localize robots from radio signal strength.",
        epilog="`rss-loc demo` shows the usual steps, and `rss-loc COMMAND --help` the options.",
    )
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=purpose, allow_abbrev=False)
        if name in argv[:1]:  # importing only this one keeps the start quick
            module = importlib.import_module(f"rss_localization.cli.{name}")
            subparser.description = module.__doc__
            module.configure(subparser)
            if name not in ("simulate", "demo"):
                add_reading_flags(subparser)
            subparser.set_defaults(run=module.run)
    args = parser.parse_args(_attach_negative_lists(argv))
    from rss_localization.cli.options import check_outputs

    # What it prints waits until the result is saved, so that a closed pipe cannot cost that.
    printed = sys.stdout if args.command in PRINT_AT_ONCE else io.StringIO()
    with reading_with(to_read_options(args)), showing_warnings(_show_warning):
        check_outputs(args)
        with redirect_stdout(printed):
            args.run(args)
    if printed is not sys.stdout and isinstance(printed, io.StringIO):
        print(printed.getvalue(), end="")


def _show_warning(message: str) -> None:
    _show(f"warning: {message}")


def _show(line: str) -> None:
    with suppress(OSError):  # a log that is closed or full must not stop the work
        print(line, file=sys.stderr)


def main(argv: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        run_command(argv)
        print(end="", flush=True)
    except InputError as error:
        _show(f"rss-loc {argv[0]}: error: {' '.join(str(error).splitlines())}")
        return 2
    except MemoryError:
        _show(f"rss-loc {argv[0]}: error: out of memory")
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:  # as after `| head`
        pass
    except OSError as error:  # as when what it prints goes to a full disk
        place = f"{error.filename}: " if error.filename else ""
        _show(f"rss-loc {argv[0]}: error: {place}{error.strerror or error}")
        return 2
    return 0


def program() -> NoReturn:
    """The executable. SIGTERM unwinds as an exception would, which removes scratch files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for ids that the locale cannot show
    gc.set_threshold(50_000, 20)  # a table's rows are many small objects, and none is garbage
    USE_ALL_CORES.set(True)
    SHOW_PROGRESS.set(sys.stderr.isatty())
    status = main(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # or Python would try again as it ends, and print a traceback
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or Python would walk all modules for garbage, several times, as it ends
    sys.exit(status)


def _attach_negative_lists(argv: Sequence[str]) -> list[str]:
    """Join `--start -1,2,0`, which argparse would take for two options."""
    joined: list[str] = []
    for word in argv:
        if (
            joined
            and joined[-1][:2] == "--"
            and word[:1] == "-"
            and word[1:2] != "-"
            and "," in word
        ):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
