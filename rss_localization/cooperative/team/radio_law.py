"""What links read, by the radios that the team learns as it goes.

RSSI  = power - exponent * 10 log10(distance) + both ends' gains.
Range = (1 + scale error) * distance + a common delay + both ends' delays.

RSSI of an anchor also has the anchors' common gain, and a tilt across the floor. That stands for
the anchor's broad shadowing, which is the same for all members and so does not average away.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.joint import FIXED, GROUND, Joint, Rows
from rss_localization.cooperative.team.links import SLOTS, Links
from rss_localization.site import path_loss
from rss_localization.site.site import Site

POWER, EXPONENT, ANCHOR_GAIN, DELAY, SCALE = range(4, 9)  # the joint's columns after the ground
PER_LOG = 5 / math.log(10)  # dB for each unit of the exponent and of log(squared distance)


@dataclass(frozen=True)
class LawParameters:
    """The priors. Delays are in units of `range_noise`."""

    # These two are mostly shadowing, so they are in units of a link's lasting error.
    gain_share: float = 0.4
    tilt_share: float = 0.5  # over the anchors' spacing
    given_power_std: float = 1.5  # dB, if the settings give it
    given_exponent_std: float = 0.05
    delay_std: float = 0.3
    own_delay_std: float = 0.2
    # These two have heavy tails: anchors may be of another make, and ranges far off scale.
    anchor_gain_std: float = 1.5  # dB
    scale_std: float = 0.003


class RadioLaw:
    """Owns the first columns of the joint, and each slot's radio."""

    def __init__(
        self,
        site: Site,
        settings: TeamSettings,
        joint: Joint,
        parameters: LawParameters = LawParameters(),
    ) -> None:
        self.parameters, self._joint, self._site = parameters, joint, site
        self.heights, self.is_anchor = np.zeros(SLOTS), np.zeros(SLOTS, dtype=bool)
        self.columns = np.full((SLOTS, 4), GROUND)  # of the gain, the delay, and the tilt's x and y
        self._pivots: Complexes = np.zeros(SLOTS, dtype=complex)  # where the tilt is zero
        self._range_noise, power, exponent = settings.range_noise, settings.power, settings.exponent
        self._pivot_db = path_loss.PIVOT_DB if power is None else 0.0
        typical = path_loss.TYPICAL_POWER - path_loss.TYPICAL_EXPONENT * self._pivot_db
        stds = [
            path_loss.POWER_STD if power is None else parameters.given_power_std,
            path_loss.EXPONENT_STD if exponent is None else parameters.given_exponent_std,
            path_loss.POWER_STD,
            parameters.delay_std * settings.range_noise,
            0.05,
        ]
        law = [typical if power is None else power, exponent or path_loss.TYPICAL_EXPONENT]
        joint.append([0, 0, 1, 0, *law, 0, 0, 0], [1 / FIXED] * 4 + [s**2 for s in stds], True)

    def place_anchor(self, slot: int, at: complex, height: float) -> None:
        """Its tilt turns about the middle of the floor that it covers."""
        inward = complex(*self._site.bounds.mean(axis=0)) - at
        self._pivots[slot] = at + inward * min(self._site.anchor_spacing / (abs(inward) + 1e-9), 1)
        self.heights[slot] = height

    def admit(self, links: Links) -> None:
        """Give a gain or a delay to each end that has none yet."""
        kinds, limits = links.is_range.astype(int), self.parameters
        lacking = (links.slots * 2 + kinds)[self.columns[links.slots, kinds] == GROUND]
        for slot, kind in (divmod(code, 2) for code in np.unique(lacking).tolist()):
            # `usual_rows` narrows the priors of RSSI.
            parts = [0, 2, 3] if self.is_anchor[slot] and not kind else [kind]
            std = limits.own_delay_std * self._range_noise if kind else path_loss.POWER_STD
            first = self._joint.append([0.0] * len(parts), [std**2] * len(parts), True)
            self.columns[slot, parts] = first + np.arange(len(parts))

    def of_distance(self, links: Links, squared: Floats) -> tuple[Floats, Floats, Floats]:
        """At squared level distances: the law's term, its slope, and its factor's regressor."""
        mean, is_range = self._joint.mean, links.is_range
        rise = self.heights[links.slots[0]] - self.heights[links.slots[1]]
        squared = squared + (rise**2 + np.where(is_range, 1e-6, path_loss.NEAR_FIELD**2))
        root = np.sqrt(squared)
        regressor = np.where(is_range, root, self._pivot_db - PER_LOG * np.log(squared))
        factor = np.where(is_range, 1 + mean[SCALE], max(mean[EXPONENT], 0.5))
        slopes = factor * np.where(is_range, 0.5 / root, -PER_LOG / squared)
        return factor * regressor, slopes, regressor

    def offsets(self, links: Links, ends: Complexes) -> tuple[Ints, Floats]:
        """The columns that add to each link's reading, and their factors."""
        is_range, (first, second) = links.is_range, self.is_anchor[links.slots]
        anchors, is_tilted = np.where(first, *links.slots), (first | second) & ~is_range
        away = np.where(first, ends[1], ends[0]) - self._pivots[anchors]
        own, tilts = self.columns[links.slots, is_range.astype(int)], self.columns[anchors, 2:].T
        common = np.where(is_range, DELAY, POWER), ANCHOR_GAIN * is_tilted
        columns = np.vstack([own, *common, tilts * is_tilted])
        factors = (columns != GROUND).astype(float)
        factors[-2:] *= away.real, away.imag
        return columns, factors

    def usual_rows(self, lasting: float) -> Rows:
        """The priors that change as it learns, given the variance of RSSI's lasting error."""
        columns, limits = np.array([ANCHOR_GAIN, SCALE]), self.parameters
        errors, spread = self._joint.mean[columns], self._joint.covariance[columns, columns]
        usual = np.array([limits.anchor_gain_std, limits.scale_std])
        roots = ((usual**2 + errors**2 + spread) / 2) ** -0.5  # of a Cauchy distribution
        tilt, radios = limits.tilt_share / self._site.anchor_spacing, self.columns[:, [0, 2, 3]]
        slots, parts = np.nonzero(radios != GROUND)
        stds = math.sqrt(lasting) * np.array([limits.gain_share, tilt, tilt])[parts]
        columns, roots = np.append(columns, radios[slots, parts]), np.append(roots, 1 / stds)
        return Rows(columns[:, None], roots[:, None], -self._joint.mean[columns] * roots)
