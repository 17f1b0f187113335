"""The particle filter, with the shadowing of the site's RSSI in its Kalman part."""

from dataclasses import dataclass

from rss_localization.sensors.biases import BiasPrior, ParticleBiases
from rss_localization.tracking.filters.particle import Particles
from rss_localization.tracking.filters.shadowing_state import Autoregression, ShadowingState


@dataclass(frozen=True)
class ShadowingParticles(Particles):
    """Each particle is weighed by how well its own shadowing predicts a scan."""

    def _start_biases(self, prior: BiasPrior) -> ParticleBiases:
        if not (prior.is_path_loss and len(prior.source_std)):
            return super()._start_biases(prior)
        process = Autoregression(
            self.settings.shadowing_order,
            self.site.noise.correlation_distance,
            self.settings.shadowing_time,
            self.settings.cross_correlation,
        )
        return ShadowingState.start(prior, process, len(self.weights))
