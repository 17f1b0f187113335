"""Five members on five hosts. test_cooperative_node.py runs this in a network namespace."""

import math
import random
import sys
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry

from rss_localization.msg import RangeScan
from support.lossy_network import LossyNetwork
from support.messages import range_scan
from support.ros import Ros
from support.worlds import CORNERS

ANCHORS = dict(zip("abcdef", CORNERS, strict=True))
HEARS = {"r1": "a b f", "r2": "b c d", "r3": "d e f", "r4": "r1 r2 r3", "r5": "r1 r2 r4"}
PATIENCE = 90


def main(ros, network, site):
    places = {"r1": (2, 2), "r2": (14, 3), "r3": (8, 11), "r4": (9, 7), "r5": (7, 4)}

    def start(name):
        settings = {
            "site": site,
            "particles": 500,
            "frequency": 2,
            "update_period": 0.5,
            "typical_speed": 0.1,
        }
        return ros.start(
            "cooperative_node", "-r", f"__ns:=/{name}", under=network.on(int(name[1])), **settings
        )

    nodes = {name: start(name) for name in places}
    poses = {name: ros.listen(Odometry, f"/{name}/odometry/rss") for name in places}
    radios = {name: ros.node.create_publisher(RangeScan, f"/{name}/ranges", 10) for name in places}
    reports, noise, last = ros.listen(DiagnosticArray, "/diagnostics"), random.Random(0), [0.0]

    def sense():
        if time.monotonic() - last[0] > 0.5:
            last[0], everyone = time.monotonic(), places | ANCHORS
            for name, radio in radios.items():
                heard = {
                    s: noise.gauss(math.dist(places[name], everyone[s]), 0.1)
                    for s in HEARS[name].split()
                }
                radio.publish(range_scan(ros.now(), heard))

    def converged():
        found = {name: seen[-1].pose.pose.position for name, seen in poses.items() if seen}
        return len(found) == 5 and all(
            math.dist((at.x, at.y), places[n]) < 0.6 for n, at in found.items()
        )

    def teammates(name):
        own = [r.status[0] for r in reports if r.status[0].name.startswith(name)]
        return next(v.value for v in own[-1].values if v.key == "teammates") if own else None

    ros.until(converged, sense, PATIENCE)
    print("converged", flush=True)

    nodes["r4"].popen.kill()
    ros.until(lambda: teammates("r5") == "r1, r2, r3", sense, PATIENCE)
    poses["r4"].clear()
    nodes["r4"] = start("r4")
    ros.until(lambda: converged() and "r4" in teammates("r5"), sense, PATIENCE)
    print("survived a restart", flush=True)

    network.cut_off = {4, 5}
    ros.until(lambda: (teammates("r5"), teammates("r1")) == ("r4", "r2, r3"), sense, PATIENCE)
    places |= {"r4": (10.5, 7.5), "r5": (5.5, 4.5)}
    end = time.monotonic() + 3
    ros.until(lambda: time.monotonic() > end, sense)
    assert not converged()
    network.cut_off = set()
    ros.until(converged, sense, PATIENCE)
    print("agreed after a partition", flush=True)
    assert 0.25 < network.lost / (network.lost + network.carried) < 0.35
    assert all(node.popen.poll() is None for node in nodes.values())


if __name__ == "__main__":
    anchors = Path(sys.argv[1])
    lossy = LossyNetwork(hosts=5, loss=0.3)
    probe = Ros(anchors.parent, 1)
    try:
        main(probe, lossy, anchors)
    finally:
        probe.close()
