"""Describes the commands and flags of `rss-loc`, from the parser that it really uses."""

import argparse
import contextlib
from unittest import mock

from rss_localization.cli.main import main


class _Built(Exception):
    pass


def describe():
    return {name: _command(_subparsers(name)[name]) for name in _subparsers("--help")}


def _subparsers(word):
    """A command's arguments are declared only when it is the one that is run."""
    catch = mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=_Built
    )
    with catch as parse, contextlib.suppress(_Built):
        main([word])
    return next(a.choices for a in parse.call_args.args[0]._actions if a.dest == "command")


def _command(parser):
    positional = [action for action in parser._actions if not action.option_strings]
    flags = [action for action in parser._actions if action.option_strings]
    return {
        "required": [f"argument {n}" for n, action in enumerate(positional) if action.required]
        + [action.option_strings[-1] for action in flags if action.required],
        **{f"argument {n}": _argument(action) for n, action in enumerate(positional)},
        **{flag: _argument(a) for a in flags if a.dest != "help" for flag in a.option_strings},
    }


def _argument(action):
    counts = {0: ["no value"], None: ["one"], "?": ["one", "no value"], "+": ["one", "several"]}
    counts["*"] = [*counts["+"], "no value"]
    described = {"has": list(counts[action.nargs]), "choices": list(action.choices or ())}
    if isinstance(action, argparse._AppendAction):
        described["has"].append("repeats")
    if isinstance(action.default, (str, int, float)):
        described["default"] = action.default
    return described
