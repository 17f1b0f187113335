"""A subscription to an MQTT broker, through paho-mqtt 1 or 2."""

import ssl
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rss_localization.errors import InputError

KEEP_ALIVE = 10  # s, within 1.5 of which a dead connection shows
RETRY_AFTER = 1.0  # s
REFUSED = 0x80  # the lowest code of a subscription that was not granted


@dataclass(frozen=True)
class Broker:
    """Where it is, and how to log in. With a `ca_file`, TLS is on."""

    host: str
    port: int = 0
    username: str = ""
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: str = ""


def read_password(path: Path) -> str:
    """The file's first line. A ROS parameter would show it to the whole network."""
    try:
        return path.read_text("utf-8-sig").partition("\n")[0]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeError:
        raise InputError(f"{path}: not UTF-8 text") from None


class Subscriber:
    """`deliver` gets a topic, a payload and `time.monotonic`; `report` why there is none."""

    def __init__(
        self,
        broker: Broker,
        topic: str,
        deliver: Callable[[str, bytes, float], None],
        report: Callable[[str], None],
    ) -> None:
        try:
            from paho.mqtt import client as paho
        except ImportError:
            raise InputError("MQTT needs paho-mqtt: apt install python3-paho-mqtt") from None
        if not broker.host.strip():
            raise InputError("the broker's host is empty")
        if broker.password is not None and not broker.username:
            raise InputError("a password needs a username")
        has_tls = broker.tls or bool(broker.ca_file)
        self._address = broker.host, broker.port or (8883 if has_tls else 1883)
        self._topic, self._deliver, self._report = topic, deliver, report
        self._paho: Any = paho
        self._refusal = ""
        versions = getattr(paho, "CallbackAPIVersion", None)
        self._client = client = self._paho.Client(*[versions.VERSION2] if versions else [])
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if has_tls:
            try:
                client.tls_set_context(ssl.create_default_context(cafile=broker.ca_file or None))
            except OSError as error:
                raise InputError(f"{broker.ca_file}: no certificate: {error.strerror}") from error

    def listen(self, stopping: threading.Event) -> None:
        """Connect, and do so again whenever that fails, until `stopping` is set."""
        while not stopping.is_set():
            self._refusal = ""
            try:
                self._client.connect(*self._address, KEEP_ALIVE)
                while not (stopping.is_set() or self._refusal or self._client.loop(0.1)):
                    pass
                self._client.disconnect()
                cause = self._refusal or "the connection was lost"
            except (OSError, UnicodeError) as error:  # the second is for a malformed host
                cause = getattr(error, "strerror", None) or str(error)
            self._report(f"the broker {self._address[0]}:{self._address[1]}: {cause}")
            stopping.wait(RETRY_AFTER)

    def _on_connect(self, client: Any, _: Any, flags: Any, code: Any, *more: Any) -> None:
        if code != 0:
            self._refusal = self._paho.connack_string(code) if isinstance(code, int) else str(code)
        else:  # each session is clean, so that nothing old is queued for it
            client.subscribe(self._topic)

    def _on_subscribe(self, client: Any, _: Any, number: int, codes: Any, *more: Any) -> None:
        if getattr(codes[0], "value", codes[0]) >= REFUSED:
            self._refusal = f"it refuses the topic {self._topic}"

    def _on_message(self, client: Any, _: Any, message: Any) -> None:
        if not message.retain:  # which may be of any age
            self._deliver(message.topic, message.payload, time.monotonic())
