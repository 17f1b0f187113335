"""The topic `fix`, through real nodes."""

from sensor_msgs.msg import NavSatFix

from support.robot import Robot


def test_a_gps_drivers_topic_keeps_its_one_type(ros, anchors):
    robot = Robot(ros, anchors)
    robot.offer_odometry()
    ros.until(lambda: ros.node.count_subscribers("fix"))
    ros.node.create_publisher(NavSatFix, "fix", 1)
    ros.until(lambda: not ros.node.count_subscribers("fix"))
    assert robot.drive(0.4)[-1].pose is not None and "NavSatFix" in robot.node.output
