"""The particle filter, with the shadowing of the site's RSSI in its Kalman part."""

from dataclasses import dataclass

from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.filters.particle import Particles
from rss_localization.tracking.filters.shadowing_state import Autoregression, ShadowingState


@dataclass(frozen=True)
class ShadowingParticles(Particles):
    """Each particle is weighed by how well its own shadowing predicts a scan."""

    def _start_biases(self, scan: Scan) -> ParticleBiases:
        if not scan.model.is_rssi:
            return super()._start_biases(scan)
        process = Autoregression(
            self.settings.shadowing_order,
            self.site.noise.correlation_distance,
            self.settings.shadowing_time,
            self.settings.cross_correlation,
        )
        return ShadowingState.of(super()._start_biases(scan), process)
