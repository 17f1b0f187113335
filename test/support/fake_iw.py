"""An `iw` that prints what the real one does, for a machine with no radio."""

import os

BLOCK = """BSS {address}(on wlan0){note}
\tlast seen: {boottime:.3f}s [boottime]
\tTSF: 1234567 usec (0d, 00:00:01)
\tfreq: 2437
\tbeacon interval: 100 TUs
\tsignal: {signal}
\tlast seen: {age} ms ago
\tSSID: signal: -1.00 dBm
\tBSS Load:
\t\t * station count: 2
"""
SCRIPT = """#!/bin/sh
cd "$(dirname "$0")"
echo "$@" >calls
[ "$*" != dev ] || { printf 'phy#0\\n\\tInterface wlan0\\n\\t\\ttype managed\\n'; exit; }
[ "$4" != dump ] || [ ! -e cache ] || exec cat cache
[ ! -e hang ] || exec sleep 25
[ ! -s delay ] || sleep "$(cat delay)"
[ ! -s error ] || { cat error >&2; exit 255; }
cat listing
"""


def install(folder):
    """Returns the PATH that finds it. It prints the folder's `listing`, or fails with `error`.

    With those files, a scan takes the seconds in `delay` or does `hang`, and a dump prints `cache`.
    """
    (folder / "iw").write_text(SCRIPT)
    (folder / "iw").chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def listing(*rows):
    """From each access point's address, signal, age in ms and time of sighting."""
    return "".join(
        BLOCK.format(address=a, note=" -- associated", signal=s, age=age, boottime=t)
        for a, s, age, t in rows
    )
