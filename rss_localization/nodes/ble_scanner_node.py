"""Publishes the RSSI of Bluetooth LE beacons. See docs/radios.md."""

from functools import partial

from rss_localization.io.drivers.ble import BleScanner
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.runtime.scanner_base import Scanner
from rss_localization.nodes.settings.radios import BleSettings


class BleScannerNode(Scanner):
    """It exits if there is no adapter or no permission at the start. Later it warns and waits."""

    def __init__(self) -> None:
        super().__init__("ble_scanner_node")
        settings = read_parameters(self, BleSettings)
        radio = BleScanner(settings.identity, settings.adapter, self.heard.append, self.report)
        self.start(partial(radio.run, self.stopping), settings.frame_id)


def main() -> None:
    """Run the node."""
    run_node(BleScannerNode)
