"""Publishes the RSSI of WiFi access points. See docs/radios.md."""

from rss_localization.errors import InputError
from rss_localization.io.drivers.wifi import WifiScanner
from rss_localization.nodes.runtime.parameters import comma_list, read_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.runtime.scanner_base import Scanner
from rss_localization.nodes.settings.radios import WifiSettings

RETRY = 2.0  # s


class WifiScannerNode(Scanner):
    """If the first scan fails, it exits. After that it warns and tries again."""

    def __init__(self) -> None:
        super().__init__("wifi_scanner_node")
        self._settings = settings = read_parameters(self, WifiSettings)
        if not all(map(str.isdecimal, frequencies := comma_list(settings.frequencies))):
            raise InputError(f"frequencies is {settings.frequencies!r}, but must be like 2412,2437")
        self._radio = WifiScanner(
            settings.interface, list(map(int, frequencies)), trigger=settings.trigger
        )
        self.get_logger().info(f"scanning on {self._radio.interface}")
        self.start(self._listen, settings.frame_id)

    def _listen(self) -> None:
        self._scan()
        while not self.stopping.wait(self._settings.pause):
            try:
                self._scan()
            except InputError as error:
                self.report(str(error))
                self.stopping.wait(RETRY)

    def _scan(self) -> None:
        self.heard += self._radio.scan(self.stopping)
        if self._radio.problem:
            self.report(self._radio.problem)
        elif self._radio.interruption:
            self.report(f"{self._radio.interruption}: reading the cached results", is_harmless=True)


def main() -> None:
    """Run the node."""
    run_node(WifiScannerNode)
