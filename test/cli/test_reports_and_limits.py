import gzip
import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from support.commands import rss_loc

PROGRAM = [sys.executable, "-m", "rss_localization.cli"]


def test_reports_need_no_other_file_and_escape_what_users_named(warehouse, tmp_path):
    for name in "anchors.csv", "survey.csv":
        (tmp_path / name).write_text(
            (warehouse / name).read_text().replace("north-west", "<script>$_{")
        )
    site, page = tmp_path / "<b>.npz", tmp_path / "page.html"
    tables = "--anchors", tmp_path / "anchors.csv", "--survey", tmp_path / "survey.csv"
    rss_loc("calibrate", *tables, "--report", page, "-o", site)
    texts = [page.read_text()]
    track = shutil.copy(warehouse / "truth.csv", tmp_path / "<script>.csv")
    rss_loc(
        "evaluate",
        track,
        warehouse / "truth.csv",
        "--truth",
        warehouse,
        "--site",
        site,
        "--report",
        page,
    )
    for text, own_scripts in (*texts, 0), (page.read_text(), 2):  # the slider and its data
        assert "&lt;script&gt;" in text and text.count("<script") == own_scripts
        assert "<b>" not in text
        assert set(re.findall(r'(?:src|href)="(.{5})', text)) == {"data:"}


def long_run(warehouse, out):
    words = (
        "track",
        warehouse,
        "--site",
        warehouse / "site.npz",
        "--config",
        out.with_name("c.yaml"),
    )
    words[-1].write_text("particles: 100000")
    return [*PROGRAM, *map(str, words), "-o", str(out)]


def test_a_long_command_shows_progress_on_a_terminal(warehouse, tmp_path):
    screen, terminal = pty.openpty()
    env = os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    with subprocess.Popen(
        long_run(warehouse, tmp_path / "t.csv"), stderr=terminal, env=env
    ) as process:
        os.close(terminal)
        shown = os.read(screen, 200).decode()
        process.terminate()
    os.close(screen)
    assert re.search(r"run: .*(/s|s/)", shown)  # tqdm turns a rate below one over


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_killing_a_command_leaves_the_earlier_output(warehouse, tmp_path, how):
    (out := tmp_path / "t.csv").write_text("earlier")
    # A shell's background job ignores SIGINT, and passes that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        long_run(warehouse, out),
        stderr=subprocess.PIPE,
        preexec_fn=heed,  # noqa: PLW1509
    ) as process:
        while not list(tmp_path.glob(".*t.csv")) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(how)
        assert process.wait() and not process.stderr.read()
    assert out.read_text() == "earlier"
    assert how == signal.SIGKILL or not list(tmp_path.glob(".*"))


def write_too_large(kind, folder):
    """The words of a command that is past one limit."""
    anchors, table = folder / "anchors.csv", folder / "rssi.csv"
    anchors.write_text("id,x,y\na,0,0\nb,9,0\nc,0,9\n")
    track = ["track", table, "--site", anchors]
    if kind == "rows":
        table.write_bytes(
            gzip.compress(b"t,source,rssi\n") + gzip.compress(b"1,a,-5\n" * 10**6) * 500
        )
    elif kind == "sources":
        anchors.write_text(
            "id,x,y\n" + "".join(f"a{n},{n % 99},{n // 99}\n" for n in range(20_001))
        )
    elif kind == "particles":
        (folder / "c.yaml").write_text("particles: 1000000000")
        track += ["--config", folder / "c.yaml"]
    elif kind == "cells":
        (folder / "m.pgm").write_bytes(b"P5 9000 9000 255\n")
        (folder / "m.yaml").write_text("image: m.pgm\nresolution: 0.05\norigin: [0, 0, 0]")
        return ["calibrate", "--anchors", anchors, "--map", folder / "m.yaml"]
    elif kind == "nodes":
        table.write_text("source,receiver,range\n" + "".join(f"a,n{n},1\n" for n in range(20_000)))
        return ["cooperate", table, "--anchors", anchors]
    else:
        for number in range(1001):
            (folder / f"r{number}").mkdir()
            (folder / f"r{number}" / "rssi.csv").write_text("t,source,rssi\n1,a,-50\n")
        return ["cooperate", folder, "--anchors", anchors]
    return track


@pytest.mark.parametrize("kind", ["rows", "sources", "particles", "cells", "nodes", "robots"])
def test_past_a_limit_it_refuses_within_a_memory_cap(tmp_path, kind):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))

    words = [*PROGRAM, *map(str, write_too_large(kind, tmp_path)), "-o", str(tmp_path / "out")]
    done = subprocess.run(words, capture_output=True, text=True, preexec_fn=cap, check=False)
    assert done.returncode == 2 and re.fullmatch(r".*(limit|at most|must be).*\n", done.stderr)
