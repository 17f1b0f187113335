import math

from std_msgs.msg import String
from visualization_msgs.msg import Marker

from rss_localization.io.messages.fields import seconds
from rss_localization.msg import PositionSet, RssiScan, SensorClaims
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.conversions import to_stamp
from support import messages

LAW = {"power_min": -48, "power_max": -48, "exponent_min": 2, "exponent_max": 2, "rssi_error": 1}


def holds(found, x, y):
    return any(b.x_min <= x <= b.x_max and b.y_min <= y <= b.y_max for b in found.boxes)


def test_alone_it_publishes_the_set_and_recovers_from_a_jump(ros, anchors):
    node = ros.start("bounded_node", site=anchors, period=0.3, **LAW)
    sets, markers = (
        ros.listen(PositionSet, "position_set"),
        ros.listen(Marker, "position_set_marker"),
    )
    topic = ros.talk(RssiScan, "rssi")
    ros.until(lambda: len(sets) > 2 and markers, lambda: topic.publish(messages.scan(ros.now())))
    assert sets[-1].status == "guaranteed" and holds(sets[-1], 4, 4) and sets[-1].area < 5
    assert markers[-1].points
    kinds = ros.listen(String, "position_set_kind", LATCHED)
    ros.until(lambda: kinds)
    assert kinds[0].data == "guaranteed"
    ros.until(
        lambda: sets[-1].status == "guaranteed" and holds(sets[-1], 13, 9),
        lambda: topic.publish(messages.scan(ros.now(), (13, 9))),
    )
    assert any(found.status == "inconsistent" and found.suspects for found in sets)
    assert node.stop() == 0


def test_a_chain_of_sensors_agrees_on_one_box(ros, anchors):
    chain = {"a": "b", "b": "a,f", "f": "b"}
    for name, near in chain.items():
        space = "-r", f"__ns:=/{name}"
        ros.start("bounded_node", *space, site=anchors, sensor=name, neighbours=near, **LAW)
    sets = {name: ros.listen(PositionSet, f"{name}/position_set") for name in chain}
    topics = {name: ros.talk(RssiScan, f"{name}/rssi") for name in chain}
    claims = ros.talk(SensorClaims, "/sensors/claims")

    def send():
        for name, topic in topics.items():
            own = messages.scan(ros.now())
            own.readings = [reading for reading in own.readings if reading.source == name]
            topic.publish(own)
        stamp = to_stamp(math.floor(ros.now()))
        claims.publish(SensorClaims(stamp=stamp, sender="b", owners=["a"], bounds=[math.nan] * 8))

    def agree():
        last = [found[-1] for found in sets.values() if found]
        same = {
            (seconds(s.header.stamp), round(s.hull.x_min, 1), round(s.hull.y_max, 1)) for s in last
        }
        return len(last) == 3 and len(same) == 1 and last[0].area < 25

    ros.until(agree, send)
    assert all(
        s.status == "guaranteed" and holds(s, 4, 4) for found in sets.values() for s in found
    )
