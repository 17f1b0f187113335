"""A member's rounds of belief propagation: where it can be, and whether that is one place.

Its belief is the product of its prediction and the messages on its open links. With no past, as
while the whole team has stood still, the site stands in for the prediction, and the rounds are
those of a static network.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.propagation.intersection import excess_covariance
from rss_localization.cooperative.propagation.node import Node
from rss_localization.cooperative.propagation.product import Factors, Product, ProductParameters
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.second_phase import reweighed
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS
from rss_localization.cooperative.team.open_links import Round
from rss_localization.cooperative.team.prediction import Prediction
from rss_localization.cooperative.team.report import Pose, key_of
from rss_localization.cooperative.team.site_prior import SitePrior
from rss_localization.cooperative.team.surroundings import Surroundings
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, POSITION, VELOCITY, Move, prior_std
from rss_localization.site.noise import RadioNoise
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import yaw_of

NO_EXCESS: Floats = np.zeros((2, 2))


@dataclass(frozen=True)
class PropagatorParameters:
    """All are empirical."""

    exploring_rounds: int = 4  # after a new link, in which a product looks for new modes
    exploring_change: float = 0.5  # share of its spread by which a belief moves, to look again
    resting_change: float = 0.15  # the same, below which a parked member's product has converged
    resting_time: float = 1.0  # s for which that product stands
    # Teammates' RSSI links share obstacles and loops, so together they count as a few. They begin
    # as one, or the team would hold itself in its first guess against the anchors.
    most_rssi_links: float = 8.0
    annealing_rate: float = 0.5  # links per s
    far: float = 4.0  # standard deviations beyond which a component is another place
    least_std: float = 0.25  # m; closer places are one, however sharp they are
    rival_weights: tuple[float, float] = (0.03, 0.15)  # below which it settles; above, it is not
    widest: float = 0.7  # spread with which it can settle, over the length of its links
    lost_misfit: float = 1.5  # standard deviations of the median link, to look at the whole site
    lost_odds: float = 1e-3  # that it is anywhere; they grow e-fold with each second of misfit
    lost_time: float = 1.0  # s for which another place must be near certain, to give up the past
    product: ProductParameters = ProductParameters(most_components=MOST_COMPONENTS)


class Propagator:
    """Feed its `surroundings`, and call `round`."""

    parameters = PropagatorParameters()

    def __init__(self, name: str, site: Site, settings: TeamSettings) -> None:
        self._whole_site, self._walls = SitePrior.of(site), site.walls
        self._origin, self._speed = self._whole_site.origin, settings.typical_speed
        self.surroundings = Surroundings(name, site, settings, self._whole_site)
        self._rng = np.random.default_rng([settings.seed, key_of(name)])
        walls = Region(self._origin, np.zeros(2), np.full(2, np.inf), site.walls)
        self._product = Product(walls, math.nan, 200, self._rng, self.parameters.product)
        self.restart(None)

    def restart(self, start: Pose | None) -> None:
        """Forget where it was."""
        self.is_settled = bool(start)  # one place alone fits
        self.misfit = 0.0  # of the median link, in standard deviations
        self.correction: Pose | None = None  # that the last round has put in place of the past
        self.is_ranged = True  # unless its links are RSSI alone
        self.linear_variance = 0.0  # m^2 over which a line stands for a link's arc
        self._node, self._site = Node(), self._whole_site
        self._prediction: Prediction | None = None
        self._guide, self._excess, self._shadow = start, NO_EXCESS, 0.0
        self._motion = self._motion_of(start)
        self._t = self._multiplied_at = -math.inf
        self._age = math.inf if start else 0.0  # s for which it has had links
        self._misfit_time = self._lost_time = 0.0
        self._exploring, self._newest_link = 0, -1
        if start:
            self._node.belief = start.mixture.shifted(-self._origin)

    @property
    def is_placed(self) -> bool:
        """Whether it has a belief."""
        return self._node.belief is not None

    @property
    def has_past(self) -> bool:
        """Whether it knows more than its open links say."""
        return bool(self._prediction or self._guide)

    @property
    def speed(self) -> float:
        """Of its estimate."""
        return math.hypot(*self._motion.mean[VELOCITY])

    @property
    def belief(self) -> Mixture:
        """Of the position, once it is placed. Loops may have made it too narrow."""
        assert self._node.belief
        return self._node.belief.shifted(self._origin)

    @property
    def moments(self) -> Gaussian:
        """Of the position, velocity and heading, with the position's covariance guarded."""
        belief, mean, covariance = (
            self.belief,
            self._motion.mean.copy(),
            self._motion.covariance.copy(),
        )
        mean[POSITION], covariance[POSITION], covariance[:, POSITION] = belief.mean, 0, 0
        if not self.is_settled:  # so that the ellipse holds the unlikely places too
            belief = replace(belief, weights=belief.weights**0.5 / (belief.weights**0.5).sum())
        spread = belief.spread_about(mean[POSITION])
        covariance[POSITION, POSITION] = spread + self._excess + self._shadow * np.eye(2)
        return Gaussian(mean, covariance)

    def round(self, t: float, moves: Sequence[Move], guide: Pose | None, *, is_fix: bool) -> None:
        """A `guide` replaces the prediction: the window's pose, or else its own tracker's fix.

        A fix is not doubted. The window's pose already holds the links, so they only check it.
        """
        duration, self._t, self.correction = min(t - self._t, 1.0), t, None
        self._predict(moves, guide)
        heading = complex(*self._motion.mean[HEADING])
        found = self.surroundings.round(t, heading, self.belief if self.is_placed else None)
        if found:
            self._age += duration
            self._believe(self._tempered(found), duration, has_moved=bool(moves), is_fix=is_fix)
        elif self._prediction and moves:
            self._node.belief, self._excess = self._prediction.position(), self._prediction.excess
            self._judge(may_settle=False)
        self.is_settled |= is_fix

    def _predict(self, moves: Sequence[Move], guide: Pose | None) -> None:
        if guide:
            self._prediction, self._node.belief = None, guide.mixture.shifted(-self._origin)
            self._motion, self._excess = self._motion_of(guide), NO_EXCESS
        elif last := self._guide:
            position, yaw = last.mixture.shifted(-self._origin), (last.yaw, last.yaw_variance)
            self._prediction = Prediction(position, self._speed, self._rng, yaw)
        self._guide = guide
        if self._prediction and moves:
            self._prediction.move(moves, self._walls, self._origin)
            self._motion = self._prediction.moments()

    def _tempered(self, found: Round) -> Round:
        limits, is_looped = self.parameters, found.potentials.logarithmic & (found.published[0] > 0)
        worth = min(1 + limits.annealing_rate * self._age, limits.most_rssi_links)
        if (count := int(is_looped.sum())) <= worth:
            return found
        factors = np.where(is_looped, worth / count, 1.0)
        return found._replace(
            open_shares=factors * found.open_shares, due_shares=factors * found.due_shares
        )

    def _believe(self, found: Round, duration: float, *, has_moved: bool, is_fix: bool) -> None:
        limits, node, potentials = self.parameters, self._node, found.potentials
        self.is_ranged = not potentials.logarithmic.all()
        self._site = self._whole_site.for_ranges() if self.is_ranged else self._whole_site
        lengths = potentials.distances
        self.linear_variance = float((lengths * potentials.distance_variances**0.5).mean())
        if (newest := int(found.numbers.max())) > self._newest_link:
            self._newest_link, self._exploring = newest, limits.exploring_rounds
        is_due = not self._guide and found.due_shares.any()
        is_converged = self._exploring <= 0 and node.change < limits.resting_change
        is_resting = is_converged and not (has_moved or is_due or self._guide or self._misfit_time)
        if is_resting and self._t < self._multiplied_at + limits.resting_time:
            return

        messages = found.beliefs
        if not self._guide:
            # Once a link has gone into a prediction, its echo can no longer be divided out.
            flags = ~found.is_settled, found.is_still
            messages = node.incoming(found.numbers, messages, potentials, *flags)
        factors = Factors(messages, potentials, _flat, found.open_shares)
        if is_due:
            self._fold(replace(factors, exponents=found.due_shares), found)
        prior = self._prediction.position() if self._prediction else self._guide and node.belief
        misfit = found.misfit(known) if (known := prior or node.belief) else 0.0
        # One link cannot say which of its ends is wrong, so it can only clear a doubt.
        self.misfit = misfit if len(lengths) > 1 else min(misfit, self.misfit)
        is_doubted = bool(prior) and not is_fix and self.misfit > limits.lost_misfit
        self._misfit_time = (self._misfit_time + duration * (len(lengths) > 1)) * is_doubted
        # Where the links are straight across the window's pose, their product has no second mode.
        is_straight = self._guide and self._guide.xx + self._guide.yy < self.linear_variance / 2
        if is_straight and not (is_fix or self._misfit_time):
            return

        belief, doubt = self._multiplied(factors, prior, has_moved=has_moved)
        if belief.weight_beyond(limits.far):
            belief = reweighed(
                belief, self.surroundings.fit.log_silence(belief.means + self._origin)
            )
        node.adopt(belief, found.numbers, factors)
        self._multiplied_at, self._exploring = self._t, self._exploring - 1
        self._guard(prior, found)
        widest = math.sqrt(np.linalg.eigvalsh(belief.spread_about(belief.mean))[1])
        may_settle = found.is_settled.any() and widest < limits.widest * np.median(lengths)
        # A past that is only a little off leaves one place, which needs correcting and no more.
        is_near = (
            prior is not None and math.dist(belief.mean, prior.mean) < limits.far * limits.least_std
        )
        self._judge(may_settle=bool(may_settle), doubt=0.0 if is_near else doubt)
        self._lost_time = (self._lost_time + duration) * (doubt > 1 - limits.rival_weights[0])
        if self._lost_time > limits.lost_time:
            self._give_up_past(keeps_heading=is_near)

    def _give_up_past(self, *, keeps_heading: bool) -> None:
        self._prediction, self._guide, self._lost_time = None, None, 0.0
        self.surroundings.links.reopen()
        if keeps_heading:
            yaw, yaw_variance, *_ = yaw_of(self._motion, knows_heading=True)
            (x, y), variance = self.belief.mean.tolist(), self.parameters.least_std**2
            self._guide = self.correction = Pose(x, y, variance, 0.0, variance, yaw, yaw_variance)
        else:
            self._motion = self._motion_of(None)

    def _fold(self, factors: Factors, found: Round) -> None:
        """Multiply the prediction by what is due."""
        if (prediction := self._prediction) is None:
            factors = replace(factors, log_prior=self._site.log_density)
            product = self._product.of(factors, None, explore=True)
            prediction = self._prediction = Prediction(product, self._speed, self._rng)
            before = Gaussian(product.means[0], np.diag(self._site.variances))
        else:
            before, logs = prediction.moments().head(2), factors.log_density(prediction.points)
            if prediction.resolves(logs):
                prediction.weigh(logs)
            else:
                prior = prediction.position()
                factors = replace(factors, log_prior=prior.log_density)
                prediction.redraw(logs, self._product.of(factors, prior, explore=True))
        links = found.linearised(before.mean, found.due_shares, self._shadow)
        prediction.excess = excess_covariance(
            before.covariance + 1e-9 * np.eye(2), prediction.excess, links
        )

    def _multiplied(
        self, factors: Factors, prior: Mixture | None, *, has_moved: bool
    ) -> tuple[Mixture, float]:
        """The belief, and the probability that the member is not where its past says."""
        limits, node, prediction = self.parameters, self._node, self._prediction
        if prediction and not self._misfit_time:
            logs = factors.log_density(prediction.points)
            logs += self._product.region.log_map(prediction.points)
            if prediction.resolves(logs):
                self._motion = prediction.moments(logs)
                return prediction.position(logs), 0.0
        is_moving = self._exploring > 0 or node.change > limits.exploring_change
        explore = bool(self._misfit_time) or not (
            self._guide or (self.is_settled and not is_moving)
        )
        log_odds = min(math.log(limits.lost_odds) + self._misfit_time, 0.0)
        log_prior = prior.log_density if prior else self._site.log_density
        if prior and self._misfit_time:
            log_prior = partial(self._or_anywhere, prior, log_odds)
        previous = prior if prior and has_moved else node.belief
        belief = self._product.of(replace(factors, log_prior=log_prior), previous, explore=explore)
        if not (prior and self._misfit_time):
            return belief, 0.0
        anywhere = log_odds + self._site.log_density(belief.means)
        return belief, float(belief.weights[anywhere > prior.log_density(belief.means)].sum())

    def _or_anywhere(self, prior: Mixture, log_odds: float, points: Floats) -> Floats:
        anywhere = log_odds + self._site.log_density(points)
        return np.asarray(np.logaddexp(prior.log_density(points), anywhere))

    def _guard(self, prior: Mixture | None, found: Round) -> None:
        assert self._node.belief
        # Each place that it has been at has its own shadow.
        places = 1 + self.surroundings.own.travelled / (2 * RadioNoise.correlation_distance)
        self._shadow = found.shadow_variance / (places if prior else 1.0)
        spread = prior.spread_about(prior.mean) if prior else np.diag(self._site.variances)
        links = found.linearised(self._node.belief.means[0], found.open_shares, self._shadow)
        past = self._prediction.excess if self._prediction else NO_EXCESS
        self._excess = excess_covariance(spread, past, links)

    def _judge(self, *, may_settle: bool, doubt: float = 0.0) -> None:
        limits, belief = self.parameters, self._node.belief
        assert belief
        blurred = belief.covariances + (self._shadow + limits.least_std**2) * np.eye(2)
        rival = max(doubt, replace(belief, covariances=blurred).weight_beyond(limits.far))
        if self.is_settled or may_settle:
            self.is_settled = rival < limits.rival_weights[self.is_settled]

    def _motion_of(self, pose: Pose | None) -> Gaussian:
        """Of the six states, with nothing known but the pose's heading."""
        mean, covariance = (
            np.zeros(HEADING.stop),
            np.diag(prior_std(self._speed)[: HEADING.stop] ** 2),
        )
        if pose and (heading := pose.heading):
            across = np.array([-heading.imag, heading.real])
            mean[HEADING] = heading.real, heading.imag
            covariance[HEADING, HEADING] = pose.yaw_variance * np.outer(across, across)
        return Gaussian(mean, covariance)


def _flat(points: Floats) -> Floats:
    return np.zeros(len(points))
