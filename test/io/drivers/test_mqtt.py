"""The subscriber against a real broker."""

import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from rss_localization.errors import InputError
from rss_localization.io.drivers.mqtt import Broker, Subscriber
from support.broker import HOST, PASSWORD, USER, Mosquitto, needs_mosquitto

pytest.importorskip("paho.mqtt")
pytestmark = needs_mosquitto


@contextmanager
def listening(server, **changes):
    broker = replace(
        Broker(HOST, server.port, USER, PASSWORD, True, str(server.ca_file)), **changes
    )
    heard, said, stopping = [], [], threading.Event()
    subscriber = Subscriber(broker, "a/+", lambda _, payload, t: heard.append(payload), said.append)
    (thread := threading.Thread(target=subscriber.listen, args=[stopping])).start()
    try:
        yield heard, said
    finally:
        stopping.set()
        thread.join()


def until(condition, repeat=lambda: None):
    end = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < end
        repeat()
        time.sleep(0.05)


def test_it_waits_for_the_broker_drops_what_is_retained_and_outlasts_a_restart(tmp_path):
    with listening(server := Mosquitto(tmp_path)) as (heard, said):
        until(lambda: said)
        with server:
            until(lambda: heard, lambda: server.publish("a/b", "first"))
        with server:
            until(lambda: b"second" in heard, lambda: server.publish("a/b", "second"))
            server.publish("a/old", "stale", retain=True)
            with listening(server) as (late, _):
                until(lambda: b"third" in late, lambda: server.publish("a/b", "third"))
    assert b"stale" not in late
    assert "refused" in said[0] and any("connection was lost" in text for text in said)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"password": "wrong"}, "not authori"), ({"ca_file": ""}, "certificate verify failed")],
)
def test_a_wrong_password_or_an_unknown_certificate_is_named(tmp_path, change, cause):
    with Mosquitto(tmp_path) as server, listening(server, **change) as (_, said):
        until(lambda: said)
    assert cause in said[0].lower()


def test_a_file_that_is_no_certificate_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"none\.pem: no certificate"):
        Subscriber(Broker(HOST, ca_file=str(tmp_path / "none.pem")), "a", print, print)
