"""What `make demo` and `make gazebo` share."""

import fcntl
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rss_localization.errors import InputError, showing_warnings

DOMAINS = range(80, 100)  # above those of the tests, and below Linux's ephemeral ports


@contextmanager
def private_run() -> Iterator[None]:
    """On loopback, and in a domain of its own, so that its clock and TF reach no real robot."""
    try:
        domain = _free_domain()
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        os.environ.update(GZ_PARTITION=f"rss_localization{domain}", GZ_IP="127.0.0.1")
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        with showing_warnings(lambda text: print(f"warning: {text}", file=sys.stderr)):
            yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def _free_domain() -> int:
    """Its lock lasts as long as this process."""
    for domain in DOMAINS:
        with suppress(OSError):
            path = Path(tempfile.gettempdir(), f"rss-loc-domain-{domain}.lock")
            fcntl.flock(os.open(path, os.O_CREAT | os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain
    raise InputError(f"{len(DOMAINS)} other runs hold all ROS domains: end one")
