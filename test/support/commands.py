"""Runs `rss-loc` in this process."""

import contextlib
import io
import json

from rss_localization.cli.main import main


def call(*words):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def rss_loc(*words):
    """The output of a command that must succeed."""
    status, out, err = call(*words)
    assert status == 0, err
    return out


def refusal(*words):
    """The one line of a command that must refuse its input."""
    status, _, err = call(*words)
    assert status == 2
    errors = [line for line in err.splitlines() if not line.startswith("warning: ")]
    assert len(errors) == 1, err
    return errors[0]


def score(track, truth):
    """The statistics of `evaluate`, after five seconds."""
    return json.loads(rss_loc("evaluate", track, "--truth", truth, "--skip", 5, "--json"))[
        str(track)
    ]
