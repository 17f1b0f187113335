"""Each case's peers, and the knobs from which their sweeps start, which are near the best."""

from collections.abc import Callable

from benchmarks.peers.assemblies import (
    fingerprint_particles,
    graph,
    kalman,
    map_particles,
    range_kalman,
)
from benchmarks.peers.inputs import Inputs
from benchmarks.peers.sweep import Knobs, Peer

WINDOWS = {"flat": 0.5, "gazebo": 0.5, "mall": 2.0, "store": 2.0}  # s in a scan; otherwise 1

STARTS: dict[str, dict[Callable[[Inputs, Knobs], Peer], str]] = {
    "flat": {
        map_particles: "std=10 reach=2 noise=0.5 slip=0.2 turn=0.27 veer=0.04 jitter=0.02 bump=1"
    },
    "flat-smooth": {
        map_particles: "std=10 reach=2 noise=0.5 slip=0.2 turn=0.4 veer=0.06 jitter=0.02 lag=30",
        graph: "std=3 turn=0.3",
    },
    "flat-no-survey": {map_particles: "std=20 slip=0.058 turn=0.53 veer=0.04 jitter=0.02 bump=1"},
    "hall": {
        map_particles: "std=12 reach=3 noise=1 speed=0.53 speed_time=10 margin=0.5",
        kalman: "agility=0.00075 neighbours=8",
    },
    "hall-smooth": {
        map_particles: "std=16 reach=1.5 noise=0.5 speed=0.4 speed_time=15 margin=0.5 lag=10"
    },
    "hall-no-survey": {
        map_particles: "std=16 speed=1.6 speed_time=10 margin=0.5",
        kalman: "agility=0.00075",
    },
    "mall": {
        fingerprint_particles: "weight=2 width=5 neighbours=1 square=3 power=3 "
        "compass=0.38 veer=0.05 scale=0.3 jitter=0.4 margin=5"
    },
    "mall-smooth": {
        fingerprint_particles: "weight=0.5 width=5 neighbours=1 square=3 power=2 "
        "compass=0.25 veer=0.05 scale=0.05 jitter=0.4 margin=5 lag=60"
    },
    "store": {
        fingerprint_particles: "weight=0.33 width=10 neighbours=8 square=3 power=4 "
        "compass=0.38 veer=0.05 scale=0.025 jitter=0.2 slip=0.05 margin=5"
    },
    "canteen-rssi": {map_particles: "std=6.7 speed=0.033 speed_time=80 margin=12"},
    "canteen-ranges": {
        range_kalman: "range=2 gate=0.13 scale=0.4 bias=0.03 bias_walk=0.005 agility=0.02"
    },
    "gazebo": {
        map_particles: "std=8 shake=0.16 sway=0.03 "
        "slip=0.075 veer=0.02 scale=0.1 speed=0.025 margin=1"
    },
    "gazebo-rssi": {map_particles: "std=4 speed=0.6 speed_time=5 margin=1"},
    "tabletop": {
        map_particles: "std=6 reach=1 noise=1 speed=0.05 speed_time=10 margin=0.1",
        kalman: "agility=0.0015 neighbours=3",
    },
    "plaza": {
        range_kalman: "range=0.75 gate=4 scale=0.1 bias=0.1 "
        "slip=0.06 turn=0.0025 veer=0.001 drift=0.00025"
    },
    "pitch": {map_particles: "std=80 jitter=0.2 margin=1", kalman: "agility=1e-5"},
    "team": {
        range_kalman: "range=0.8 gate=1.5 scale=0.03 bias=0.05 "
        "slip=0.11 turn=0.1 veer=0.01 drift=0.004",
        graph: "std=0.5 turn=0.1",
    },
}
