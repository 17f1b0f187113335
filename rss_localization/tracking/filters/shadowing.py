"""The particle filter, with the shadowing of the site's RSSI in its Kalman part."""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.motion.state import HEADING
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.filters.particle import Particles, normalise
from rss_localization.tracking.filters.shadowing_state import Autoregression, ShadowingState


@dataclass(frozen=True)
class ShadowingParticles(Particles):
    """Other readings are fused as `Particles` does."""

    def update(self, scan: Scan) -> Particles:
        """Weigh each particle by how well its own shadowing predicts the scan."""
        model, settings = scan.model, self.settings
        if not isinstance(model, RssiModel) or not len(model.prior.source_std):
            return super().update(scan)
        state = self.biases.get(model)
        if not isinstance(state, ShadowingState):
            process = Autoregression(
                settings.shadowing_order,
                model.noise.correlation_distance,
                settings.shadowing_time,
                settings.cross_correlation,
            )
            state = ShadowingState.start(model.prior, process, len(self.weights))
        xy = scan.antenna_positions(self.states)
        prediction = scan.predict(xy, self.states[HEADING])
        state, likelihood = state.update(scan, prediction, xy, self.weights)
        weights = normalise(np.log(self.weights + 1e-300) + likelihood)
        return replace(self, weights=weights, biases=self.biases | {model: state})
