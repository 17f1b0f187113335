"""A bank of unscented Kalman filters, with the radios' biases after the motion state."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors.biases import no_faults
from rss_localization.sensors.link_model import BiasPrior, LinkModel
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.scan import Scan
from rss_localization.sensors.source_faults import (
    Faults,
    ReadingErrors,
    shielded,
    without_common_offset,
)
from rss_localization.tracking.filters import bank
from rss_localization.tracking.filters.belief import Hypotheses, LinkEstimate, Transition
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals
from rss_localization.tracking.filters.gaussian_update import (
    NODE_WEIGHTS,
    Corrected,
    Lattice,
    Residuals,
    corrected,
)
from rss_localization.tracking.filters.unscented_transform import propagate
from rss_localization.tracking.modes import Motion

Same = TypeVar("Same", bound="Unscented")
_MOTION = np.eye(SIZE)


class LinkStates(NamedTuple):
    """Where a Gaussian sum keeps one kind of link."""

    prior: BiasPrior
    whole: BiasPrior  # of its states: that one's, and any that the filter adds
    rows: slice  # of the state
    faults: slice  # of the sum's `faults`: all probabilities, then all offsets


@dataclass(frozen=True)
class Unscented:
    """A kind of reading gets its states when it is first seen."""

    components: GaussianSum
    bank_parameters: bank.BankParameters = bank.BankParameters()
    links: dict[LinkModel, LinkStates] = field(default_factory=dict)
    unmixed: tuple[Motion, ...] | None = None  # since the modes were last mixed, if they have been

    @property
    def moments(self) -> Gaussian:
        """Of the motion state, followed by the biases."""
        return self.components.moments

    @cached_property
    def modes(self) -> Floats:
        """The probability of each."""
        return bank.mode_probabilities(self.components)

    def predict(
        self, motion: Motion, effort: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Unscented", Transition | None]:
        """Mix the modes if that is due, and move each in its own way."""
        mixed, motions = self.components, (*(self.unmixed or ()), motion)
        age = sum(own.duration for own in motions)
        if is_due := self.unmixed is None or age >= self.bank_parameters.mix_every:
            mixed = self._mixed(motion, age)
        if motion.log_likelihood is not None:
            mixed = mixed.reweighted(np.resize(motion.log_likelihood, len(mixed.weights)))
        moved, cross = propagate(mixed, motion, motions if is_due else (), trace=trace)
        transition = None if cross is None else Transition(moved.moments, cross, mixed.moments)
        if is_due:
            moved, motions = bank.reduced(moved, self.bank_parameters), ()
        return replace(self, components=moved, unmixed=motions), transition

    def hear(self: Same, scan: Scan) -> Same:
        """On a lattice, with the biases integrated out at each node."""
        belief = self._with_states_for(scan)
        lattice, residuals = belief._residuals(scan)
        # A range is nearly linear, and often too sharp for the lattice.
        after = None if scan.model.is_range else lattice.corrected(residuals)
        after = after or corrected(belief.components, lattice.linearised(residuals))
        return belief._taking(scan, after)

    def update(self: Same, measurement: MeasurementModel) -> Same:
        """On a lattice if it depends on the position alone, and else linearised."""
        moments, components = self.moments.head(SIZE), self.components
        linear = measurement.linearise(moments)
        if not linear.jacobian[:, POSITION.stop :].any():
            lattice = Lattice.over(components, _MOTION[POSITION])
            if weighed := lattice.weighed(measurement.log_likelihood(lattice.columns[:SIZE])):
                return replace(self, components=weighed.belief)
        design = np.zeros((1, len(linear.residual), components.means.shape[1]))
        design[:, :, :SIZE] = linear.jacobian
        away = (components.means - self.moments.mean)[:, :, None]
        residuals = Residuals(
            linear.residual[:, None] - design @ away,
            linear.variance[:, None],
            design,
            np.full(len(linear.residual), linear.weight),
            ReadingErrors(freedom=linear.freedom),
        )
        return replace(self, components=corrected(components, residuals).belief)

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Unscented":
        """With Gaussians that cover them."""
        turned = bank.with_headings(self.components, start, self.bank_parameters)
        return replace(self, components=turned)

    def link(self, model: LinkModel) -> LinkEstimate | None:
        """Averaged over the components."""
        if (link := self.links.get(model)) is None:
            return None
        faults = self.components.weights @ self.components.faults[:, link.faults]
        bias = self.moments.mean[link.rows][: len(link.prior.std)]
        return LinkEstimate(bias, *faults.reshape(2, -1))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        return self.components.head(SIZE).sample(count, rng)

    def _mixed(self, motion: Motion, duration: float) -> GaussianSum:
        """After the modes have had so long to switch, and the biases to wander."""
        has_gain = any(link.prior.step_std for link in self.links.values())
        mixed, changed = bank.switched(self.components, motion, duration, has_gain=has_gain)
        for model, link in self.links.items():
            variances = diagonals(mixed.covariances)[:, link.rows]
            variances += link.whole.growth(duration, is_reckoned=motion.is_reckoned)
            if has_gain:
                variances[:, 0] += changed * link.prior.step_std**2
                own = mixed.faults[:, link.faults].T
                both = own.reshape(2, -1, len(changed))
                faults, common = without_common_offset(both, model.errors)
                own[:] = shielded(faults, changed / 2, model.errors).reshape(own.shape)
                mixed.means[:, link.rows.start] += common
        return mixed

    def _residuals(self, scan: Scan) -> tuple[Lattice, Residuals]:
        """At each node of a lattice over the antenna's position."""
        components, link = self.components, self.links[scan.model]
        lattice = Lattice.over(components, scan.at_antenna(_MOTION)[POSITION])
        states = lattice.columns
        expected = scan.predict(states[:SIZE])
        by_node = expected.slope.reshape(len(scan.sources), -1, len(NODE_WEIGHTS))
        slope = by_node.dot(NODE_WEIGHTS).dot(components.weights)
        jacobian = self._bias_jacobian(scan, slope)
        design = np.zeros((len(slope), len(states)))
        design[:, link.rows.start : link.rows.start + jacobian.shape[1]] = jacobian
        values = scan.values[:, None] - design.dot(states)
        values -= expected.mean + (expected.slope - slope[:, None]) * states[link.rows.start + 1]
        variance = scan.total_variance(expected)
        variance = lattice.stacked(variance) if variance.shape[1] > 1 else variance
        faults = None
        if (own := components.faults[:, link.faults]).size:
            both = own.reshape(len(own), 2, -1, 1).take(scan.sources, 2).astype(np.float32)
            faults = Faults(both[:, 0], both[:, 1]).aged(scan.elapsed, scan.model.errors)
        stacked = lattice.stacked(values), variance, design[None]
        return lattice, Residuals(*stacked, scan.weights, scan.model.errors, faults)

    def _taking(self: Same, scan: Scan, after: Corrected) -> Same:
        if after.faults is None:
            return replace(self, components=after.belief)
        faults = after.belief.faults.copy()
        columns = self.links[scan.model].faults.start + scan.sources
        faults[:, columns] = after.faults.probability[:, :, 0]
        faults[:, columns + scan.model.source_count] = after.faults.offset[:, :, 0]
        return replace(self, components=replace(after.belief, faults=faults))

    def _with_states_for(self: Same, scan: Scan) -> Same:
        link, components = self.links.get(scan.model), self.components
        if link and link.prior is scan.prior:
            if not (scan.has_lasting_states and scan.lasting):
                return self
            aged = components.decayed(link.rows.start + scan.lasting_rows, scan.lasting.kept)
            return replace(self, components=aged)
        whole = replace(scan.prior, std=(std := self._prior_std(scan)))
        if link is None:
            size, first = components.means.shape[1], components.faults.shape[1]
            added = no_faults(scan, 1).size
            components = components.extended(len(std), added)
            link = LinkStates(
                scan.prior, whole, slice(size, size + len(std)), slice(first, first + added)
            )
        links = self.links | {scan.model: link._replace(prior=scan.prior, whole=whole)}
        return replace(self, components=components.with_prior(link.rows, std), links=links)

    def _prior_std(self, scan: Scan) -> Floats:
        return scan.prior.std

    def _bias_jacobian(self, scan: Scan, slope: Floats) -> Floats:
        return scan.bias_jacobian(slope)
