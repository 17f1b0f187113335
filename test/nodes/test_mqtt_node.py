"""From a real broker to each robot's topic."""

from rss_localization.io.messages.fields import seconds
from rss_localization.msg import RssiScan
from support.broker import HOST, PASSWORD, USER, Mosquitto, needs_mosquitto


@needs_mosquitto
def test_each_robot_gets_its_own_tags_readings(ros, tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
    first, second = (ros.listen(RssiScan, f"/{name}/rssi") for name in ("r1", "r2"))
    with Mosquitto(tmp_path) as broker:

        def report():
            for device, rssi in ("tag1", -61.5), ("phone", -40), ("tag2", -72), ("tag2", "null"):
                broker.publish(f"espresense/devices/{device}/dock", f'{{"rssi":{rssi}}}')

        began = ros.now()
        login = {"username": USER, "password_file": tmp_path / "password"}
        login |= {"host": HOST, "port": broker.port, "ca_file": broker.ca_file}
        node = ros.start("mqtt_node", robots="r1=tag1,r2=tag2", frame_id="'{robot}/tag'", **login)
        ros.until(lambda: first and second and "no number rssi" in node.output, report)
        assert node.stop() == 0 and PASSWORD not in node.output
    for scans, rssi in (first, -61.5), (second, -72):
        assert {(r.source, r.rssi) for scan in scans for r in scan.readings} == {("dock", rssi)}
    assert began < seconds(first[0].readings[0].stamp) < ros.now()
    assert second[0].header.frame_id == "r2/tag"
