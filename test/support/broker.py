"""A real mosquitto on loopback, with TLS and a password."""

import getpass
import os
import shutil
import socket
import subprocess
import time

import pytest

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="needs apt install mosquitto")
HOST, USER, PASSWORD = "127.0.0.1", "robot", "open sesame"


class Mosquitto:
    def __init__(self, folder):
        self.ca_file, key, users = (folder / name for name in ("cert.pem", "key.pem", "users"))
        subprocess.run(
            [
                *("openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-subj", "/CN=test"),
                *("-pkeyopt", "ec_paramgen_curve:prime256v1", "-keyout", key, "-out", self.ca_file),
                *("-addext", f"subjectAltName=IP:{HOST}"),
            ],
            check=True,
            capture_output=True,
        )
        subprocess.run(["mosquitto_passwd", "-c", "-b", users, USER, PASSWORD], check=True)
        with socket.socket() as free:
            free.bind((HOST, 0))
            self.port = free.getsockname()[1]
        self._config = folder / "mosquitto.conf"
        self._config.write_text(
            f"user {getpass.getuser()}\npassword_file {users}\nlog_dest none\n"
            f"listener {self.port} {HOST}\ncertfile {self.ca_file}\nkeyfile {key}\n"
        )

    def __enter__(self):
        self._process = subprocess.Popen([MOSQUITTO, "-c", self._config])
        while self._process.poll() is None:
            with socket.socket() as probe:
                if not probe.connect_ex((HOST, self.port)):
                    return self
            time.sleep(0.02)
        raise AssertionError("mosquitto did not start")

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

    def publish(self, topic, payload, *, retain=False):
        from paho.mqtt.publish import single

        login = {"auth": {"username": USER, "password": PASSWORD}}
        login["tls"] = {"ca_certs": str(self.ca_file)}
        single(topic, payload, 1, retain, HOST, self.port, **login)
