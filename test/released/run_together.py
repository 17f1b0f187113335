"""Runs executables until SIGINT, each in its own process: run_together.py COMMANDS_AS_JSON

They are forked after the imports, which would otherwise take most of the test's time.
"""

import importlib
import json
import multiprocessing
import runpy
import signal
import sys
import time
from pathlib import Path


def run(words):
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    sys.argv = words
    runpy.run_path(words[0], run_name="__main__")


if __name__ == "__main__":
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    commands, forking = json.loads(sys.argv[1]), multiprocessing.get_context("fork")
    for executable, *_ in commands:
        importlib.import_module(f"rss_localization.nodes.{Path(executable).name}")
    nodes = [forking.Process(target=run, args=[words]) for words in commands]
    for node in nodes:
        node.start()
    signal.sigwait([signal.SIGINT])
    for node in nodes:
        node.terminate()
    # When so many leave at once, one may hang in the middleware. Other tests hold the clean exit.
    deadline = time.monotonic() + 5
    for node in nodes:
        node.join(max(deadline - time.monotonic(), 0))
        node.kill()
