"""Plays a scenario over topics. See docs/nodes.md."""

from rclpy.node import Node

from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.nodes.playing.live_radios import LiveRadios
from rss_localization.nodes.playing.playback import Playback
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import SimulatorSettings
from rss_localization.simulation.simulator import simulate


class SimulatorNode(Node):
    """Publishes what `rss-loc simulate` writes."""

    def __init__(self) -> None:
        super().__init__("simulator_node")
        settings = read_parameters(self, SimulatorSettings)
        warn_of_unknown_parameters(self)
        scenario = read_scenario(settings.scenario)
        if settings.follow:
            LiveRadios(self, scenario, settings.seed)
        else:
            Playback(self, simulate(scenario, settings.seed), settings)


def main() -> None:
    """Run the node."""
    run_node(SimulatorNode)
