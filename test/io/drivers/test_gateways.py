"""Gateways' messages, laid out as in ESPresense's source and OpenMQTTGateway's manual."""

import pytest

from rss_localization.errors import InputError
from rss_localization.io.drivers.gateways import GatewayMessages, parse_robots

ROBOTS = parse_robots("r1=iBeacon:e5ca1ade-f007-ba11-0000-000000000000-1-2, r2=C7:FA:AD:13:2C:00")
BEACON = next(iter(ROBOTS))
OWN = "site/{receiver}/{device}/#"


@pytest.mark.parametrize(
    ("pattern", "topic", "payload", "robot"),
    [
        ("espresense", f"espresense/devices/{BEACON}/dock", b'{"rssi@1m":-59,"rssi":-71.00}', "r1"),
        ("espresense", "espresense/devices/md:1/dock", b'{"mac":"c7faad132c00","rssi":-71}', "r2"),
        ("OpenMQTTGateway", "home/dock/BTtoMQTT/C7FAAD132C00", b'{"rssi":"-71"}', "r2"),
        (OWN, "site/dock/c7-fa-ad-13-2c-00/a/b", b"-71", "r2"),
    ],
)
def test_the_receiver_is_the_source_and_the_device_the_robot(pattern, topic, payload, robot):
    assert GatewayMessages(pattern, ROBOTS).read(topic, payload, 5) == (
        robot,
        (5, "dock", -71, None),
    )


def test_other_devices_and_unheard_ones_give_nothing():
    messages = GatewayMessages(OWN, ROBOTS)
    assert messages.subscription == "site/+/+/#"
    assert messages.read("site/dock/phone", b"\xff not even text", 5) is None
    assert messages.read(f"site/dock/{BEACON}", b'{"rssi":0}', 5) is None
    assert messages.strangers == ["phone"]


@pytest.mark.parametrize(
    "payload", [b"", b"\xff", b"[1]", b'{"rssi":true}', b'{"rssi":NaN}', b"9" * 400, b"[" * 5000]
)
def test_a_robots_message_with_no_rssi_is_named(payload):
    with pytest.raises(InputError, match=r"site/dock/.* no number rssi"):
        GatewayMessages(OWN, ROBOTS).read(f"site/dock/{BEACON}", payload, 5)


@pytest.mark.parametrize("pattern", ["", "a/b", "a/gw{receiver}", "#/{receiver}", "{receiver}/{x}"])
def test_a_pattern_that_cannot_work_is_refused(pattern):
    with pytest.raises(InputError, match="one of its levels"):
        GatewayMessages(pattern, ROBOTS)


@pytest.mark.parametrize("text", ["", "r1=", "r1=AABBCCDDEEFF,r2=aa:bb:cc:dd:ee:ff"])
def test_each_robot_needs_its_own_device(text):
    with pytest.raises(InputError):
        parse_robots(text)
