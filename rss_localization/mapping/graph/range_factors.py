"""What ranges say about the paths, and about sources at unknown places."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.ids import canonical
from rss_localization.mapping.graph.lateration import laterate
from rss_localization.mapping.graph.unknowns import Points, Unknowns
from rss_localization.models.path_loss import NEAR_FIELD
from rss_localization.models.robust_loss import DEGREES_OF_FREEDOM
from rss_localization.optimisation.factors import Errors, Factor, linear_factor, prior_factor
from rss_localization.sensors.ranges import RangeParameters
from rss_localization.site.survey import Anchors

MOST_LATERATED = 200  # readings of one source


@dataclass(frozen=True)
class RangeFactorParameters:
    """The biases are those of the tracker."""

    model: RangeParameters = RangeParameters()
    per_node: int = 3  # readings of one source; more would share their multipath
    anchor_std: float = 0.05  # m, of a stated position
    source_height: float = 1.5  # m above the antenna of a source with no height, and as uncertain
    fewest_readings: int = 8  # that place a source
    mirror_odds: float = 10.0  # in the log, for one side of the path over the other
    moved_ratio: float = 3.0  # of an anchor's typical misfit, over that of the median anchor
    worst_multipath: float = 0.4  # m of typical misfit that a source at rest may have
    # A time of flight has the right scale, or else a wrong table has been applied to it.
    true_scale_std: float = 0.005
    wrong_scale_std: float = 0.15


class RangeFactors:
    """The ranges of some runs. A source counts once it `is_placed`."""

    def __init__(
        self,
        unknowns: Unknowns,
        anchors: Anchors | None,
        height: float,
        noise: float,
        parameters: RangeFactorParameters = RangeFactorParameters(),
    ) -> None:
        self._unknowns, self._noise, self.parameters = unknowns, noise, parameters
        rows = {name: row for row, name in enumerate(unknowns.sources)}
        self.stated = np.full((len(rows), 3), np.nan)  # x, y, and the height above the antenna
        for name, at in zip(anchors.ids, anchors.positions, strict=True) if anchors else ():
            if canonical(name) in rows:
                self.stated[rows[canonical(name)]] = *at[:2], np.nan_to_num(at[2] - height)
        self.is_placed = np.isfinite(self.stated[:, 0])
        self._scale_std = parameters.wrong_scale_std
        parts = []
        for number, run in enumerate(unknowns.runs):
            readings, own = run.ranges, [rows[canonical(name)] for name in run.ranges.names]
            at = unknowns.points(number, readings.t, readings.antenna)
            source = np.array(own, dtype=int)[readings.source]
            parts.append((at.node, at.offset, source, readings.value))
        node, offset, source, value = (np.concatenate(part) for part in zip(*parts, strict=True))
        kept = _spread(node * len(rows) + source, parameters.per_node)
        self.node, self.source, self._value = node[kept], source[kept], value[kept]
        self._offset = offset[kept]
        # Readings within one correlation distance of the multipath count as a few.
        cell = unknowns.reckoned("distance")[self.node] // parameters.model.lasting.distance
        key = (cell * len(unknowns.runs) + unknowns.owner[self.node]) * len(rows) + self.source
        _, group, count = np.unique(key, return_inverse=True, return_counts=True)
        self._share = np.minimum(parameters.per_node / count[group], 1.0)

    @property
    def anchored_runs(self) -> list[int]:
        """Those whose ranges to anchors fix their place."""
        is_stated, owner = np.isfinite(self.stated[self.source, 0]), self._unknowns.owner
        links = np.unique(owner[self.node[is_stated]] * len(self.stated) + self.source[is_stated])
        return list(np.flatnonzero(np.bincount(links // max(len(self.stated), 1)) >= 3))

    def factors(self, used: Flags) -> list[Factor]:
        """Of the readings that are `used`, and the priors."""
        u, parameters, used = self._unknowns, self.parameters, used & self.is_placed[self.source]
        points, source = Points(self.node[used], self._offset[used]), self.source[used]
        east, north, up, delay = (
            c[source] for c in (u.source_x, u.source_y, u.source_height, u.delay)
        )
        value, unit = self._value[used], 1 / self._noise

        def errors(x: Floats) -> Errors:
            xy, by_pose = u.locate(x, points)
            away, gain = xy - x[east] - 1j * x[north], np.exp(x[u.range_scale]) * unit
            distance = np.sqrt(np.abs(away) ** 2 + x[up] ** 2 + 1e-6)
            along = away * gain / distance
            slopes = [(column, (along.conj() * slope).real) for column, slope in by_pose]
            slopes += [(east, -along.real), (north, -along.imag), (up, x[up] * gain / distance)]
            slopes += [(delay, unit), (u.shared_delay, unit), (u.range_scale, distance * gain)]
            return Errors(distance * gain + (x[delay] + x[u.shared_delay] - value) * unit, slopes)

        known = np.isfinite(self.stated[:, 0])
        columns = np.concatenate([u.source_x[known], u.source_y[known], u.source_height])
        source_height = np.where(known, self.stated[:, 2], parameters.source_height)
        target = np.concatenate([*self.stated[known, :2].T, source_height])
        std = np.full(len(columns), parameters.anchor_std)
        std[len(std) - len(known) :][~known] = parameters.source_height
        biases = [
            (u.delay, parameters.model.source_bias * self._noise),
            (u.shared_delay, parameters.model.common_bias * self._noise),
            (u.range_scale, self._scale_std),
        ]
        return [
            Factor("range", errors, self._share[used], DEGREES_OF_FREEDOM),
            linear_factor("anchor", [(columns, 1 / std)], target / std),
            prior_factor(biases),
        ]

    def placed_sources(self, x: Floats, height: float) -> Anchors:
        """Those that have no stated position, for an antenna at this height."""
        u, found = self._unknowns, self.is_placed & np.isnan(self.stated[:, 0])
        positions = np.column_stack(
            [x[u.source_x], x[u.source_y], height + np.abs(x[u.source_height])]
        )
        return Anchors(tuple(compress(u.sources.values(), found)), positions[found])

    def place_sources(self, x: Floats, used: Flags, *, is_final: bool) -> Floats:
        """Put each where it is stated, or where its ranges meet. Unless this is the last chance,
        one whose mirror image fits as well waits for more of the path."""
        u, x, parameters = self._unknowns, x.copy(), self.parameters
        xy = u.locate(x, Points(self.node, self._offset))[0]
        value = self._true(x)
        for row, stated in enumerate(self.stated):
            columns = [u.source_x[row], u.source_y[row], u.source_height[row]]
            own = np.flatnonzero(used & (self.source == row))
            if np.isfinite(stated[0]):
                x[columns] = stated
            elif len(own) >= parameters.fewest_readings and np.std(xy[own]) > NEAR_FIELD:
                own = own[:: 1 + len(own) // MOST_LATERATED]
                was = complex(*x[columns[:2]]) if self.is_placed[row] else None
                found, odds = laterate(xy[own], value[own], self._noise, was)
                if found != was and (odds > parameters.mirror_odds or (is_final and was is None)):
                    x[columns] = found.real, found.imag, parameters.source_height
                    self.is_placed[row] = True
        return x

    def release_moved_anchor(self, x: Floats) -> bool:
        """Forget the stated place of the worst anchor, if its ranges meet well somewhere else."""
        u, parameters, misfit = self._unknowns, self.parameters, self._misfits(x)
        stated = np.flatnonzero(np.isfinite(self.stated[:, 0] + misfit))
        if len(stated) < 3 or misfit[stated].max() < parameters.moved_ratio * np.median(
            misfit[stated]
        ):
            return False
        row = stated[misfit[stated].argmax()]
        own = np.flatnonzero(self.source == row)
        own = own[:: 1 + len(own) // MOST_LATERATED]
        xy, ranges = u.locate(x, Points(self.node[own], self._offset[own]))[0], self._true(x)[own]
        found, odds = laterate(xy, ranges, self._noise, was := complex(*self.stated[row, :2]))
        if found == was or odds < parameters.mirror_odds:
            return False
        self.stated[row], self.is_placed[row], x[u.delay[row]] = np.nan, False, 0.0
        return True

    def drop_restless_sources(self, x: Floats) -> list[str]:
        """Leave out those that fit no one place, such as another robot. Returns their ids."""
        misfit = self._misfits(x)
        usual = np.nanpercentile(misfit, 25) if np.isfinite(misfit).any() else np.inf
        is_restless = np.isnan(self.stated[:, 0]) & (misfit > self.parameters.moved_ratio * usual)
        is_restless &= misfit * self._noise > self.parameters.worst_multipath
        self.is_placed &= ~is_restless
        return list(compress(self._unknowns.sources.values(), is_restless))

    def judge_scale(self, x: Floats, errors: Floats) -> None:
        """From now on the ranges are the yardstick, or else they say nothing of the map's size."""
        column, parameters = self._unknowns.range_scale, self.parameters
        std = float(errors[column].std())
        # The Savage-Dickey ratio: the posterior's density at zero, over the prior's.
        is_true = np.exp(-0.5 * (x[column] / std) ** 2) * parameters.wrong_scale_std > std
        self._scale_std = parameters.true_scale_std if is_true else 1.0

    def _misfits(self, x: Floats) -> Floats:
        """The median of each placed source's, in units of the noise. NaN with too few readings."""
        residual = np.abs(self.factors(self.source >= 0)[0].errors(x).values)
        source, misfits = (
            self.source[self.is_placed[self.source]],
            np.full(len(self.stated), np.nan),
        )
        for row in np.flatnonzero(np.bincount(source) >= self.parameters.fewest_readings):
            misfits[row] = np.median(residual[source == row])
        return misfits

    def _true(self, x: Floats) -> Floats:
        u = self._unknowns
        return np.asarray((self._value - x[u.shared_delay]) * np.exp(-x[u.range_scale]))


def _spread(group: Floats, most: int) -> Flags:
    """At most so many of each group, evenly spread over it."""
    order = np.argsort(group, kind="stable")
    first, end = (np.searchsorted(group[order], group[order], side) for side in ("left", "right"))
    kept = np.zeros(len(group), dtype=bool)
    kept[order] = (np.arange(len(group)) - first) * most % (end - first) < most
    return kept
