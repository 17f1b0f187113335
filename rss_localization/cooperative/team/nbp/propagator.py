"""A member's rounds of belief propagation: where it can be, and whether that is one place.

    belief = prediction * product over the open links of message ^ share

With no history, as while the whole team has stood still, the site stands in for the prediction, and
the rounds are those of a static network. While the links miss, the prior is the mixture
prediction + odds * site, so that a member that is lost finds itself again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import FAR, Mixture
from rss_localization.cooperative.propagation.intersection import excess_covariance
from rss_localization.cooperative.propagation.node import Node
from rss_localization.cooperative.propagation.product import Factors, Product, ProductParameters
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.second_phase import reweighed
from rss_localization.cooperative.settings import NetworkSettings, TeamSettings
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS
from rss_localization.cooperative.team.nbp.links import Round
from rss_localization.cooperative.team.nbp.neighbours import Neighbours
from rss_localization.cooperative.team.nbp.prediction import Prediction, PredictionParameters
from rss_localization.cooperative.team.nbp.symmetry import Symmetry
from rss_localization.cooperative.team.poses import HEADING, POSITION, VELOCITY
from rss_localization.cooperative.team.report import Pose, key_of
from rss_localization.cooperative.team.senders import TIMEOUT
from rss_localization.gaussian import Gaussian
from rss_localization.models import robust_loss
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.state import Move
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import yaw_of

NO_EXCESS: Floats = np.zeros((2, 2))
SAMPLES = 200  # of a product
RESTING_TIME = 1.0  # s for which the product of a parked member stands, once it has converged
SITE_FREEDOM = 30.0  # of the site's Student-t, so that links can put a member far beyond it
TURNED = 0.5  # rad, from which a path tells left from right


@dataclass(frozen=True)
class PropagatorParameters:
    """When links count less, when a member has settled, and when it is lost."""

    # Teammates' RSSI links share obstacles and loops, so together they count as a few. They begin
    # as one, or the team would hold itself in its first guess against the anchors.
    most_rssi_links: float = 8.0
    annealing_rate: float = 0.5  # links per s
    # Of the site's variance, as ranges reach far beyond the anchors. Weak RSSI fits anywhere far
    # away, and needs it narrow.
    ranged_widening: float = 100.0
    least_std: float = 0.25  # m; closer places are one, however sharp they are
    rival_weights: tuple[float, float] = (0.03, 0.15)  # below which it settles; above, it is not
    widest: float = 0.7  # spread with which it can settle, over the length of its links
    lost_misfit: float = 1.5  # standard deviations of the median link, to look at the whole site
    lost_odds: float = 1e-3  # that it is anywhere; they grow e-fold with each second of misfit
    lost_time: float = 1.0  # s for which another place must be near certain, to drop the history
    prediction: PredictionParameters = PredictionParameters()
    product: ProductParameters = ProductParameters(most_components=MOST_COMPONENTS)


class Propagator:
    """Give reports to its `neighbours`, and call `round`."""

    def __init__(
        self,
        name: str,
        site: Site,
        settings: TeamSettings,
        usual: LinkParameters,
        parameters: PropagatorParameters,
    ) -> None:
        self._parameters, self._walls, self._speed = parameters, site.walls, settings.typical_speed
        key = key_of(name)
        self.neighbours = Neighbours(key, site, settings, usual)
        self._origin = self.neighbours.origin
        self._rng = np.random.default_rng([settings.seed, key])
        walls = Region(self._origin, np.zeros(2), np.full(2, np.inf), site.walls)
        self._product = Product(walls, math.nan, SAMPLES, self._rng, parameters.product)
        self.restart(None)

    def restart(self, start: Pose | None) -> None:
        """Forget where it was."""
        self.is_settled = bool(start)  # one place alone fits
        self.misfit = 0.0  # of the median link, in standard deviations
        self.correction: Pose | None = None  # that the last round has put in place of the history
        self.is_ranged = True  # unless its links are RSSI alone
        self.linear_variance = 0.0  # m^2 over which a line stands for a link's arc
        self.shadow_variance = 0.0  # m^2 on each axis, of the error that all its links share
        self._node = Node(start.mixture.shifted(-self._origin) if start else None)
        self._prediction: Prediction | None = None
        self._given, self._motion, self._excess = start, self._motion_of(start), NO_EXCESS
        self._t = self._multiplied_at = self._heard_at = -math.inf
        self._linked_time = math.inf if start else 0.0
        self._misfit_time = self._lost_time = 0.0
        self._exploring_rounds, self._newest_link = 0, -1
        self._was_given, self._has_turned = bool(start), False
        self.neighbours.symmetry = None

    @property
    def is_placed(self) -> bool:
        """Whether it has a belief."""
        return self._node.belief is not None

    @property
    def has_history(self) -> bool:
        """Whether it knows more than its open links say."""
        return bool(self._prediction or self._given)

    @property
    def is_doubted(self) -> bool:
        """Whether the links have lately missed its history."""
        return self._misfit_time > 0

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
        """Of the motion state. The position's covariance has what the belief leaves out."""
        belief = self.belief
        mean, covariance = self._motion.mean.copy(), self._motion.covariance.copy()
        mean[POSITION], covariance[POSITION], covariance[:, POSITION] = belief.mean, 0, 0
        if not self.is_settled:  # so that the ellipse holds the unlikely places too
            belief = replace(belief, weights=belief.weights**0.5 / (belief.weights**0.5).sum())
        spread = belief.spread_about(mean[POSITION])
        covariance[POSITION, POSITION] = spread + self._excess + self.shadow_variance * np.eye(2)
        return Gaussian(mean, covariance)

    def round(self, t: float, moves: Sequence[Move], given: Pose | None, *, is_fix: bool) -> None:
        """A `given` pose replaces the prediction: the window's, or else its own tracker's fix.

        A fix is not doubted. The window's pose already holds the links, so they only check it.
        """
        duration, self._t, self.correction = min(t - self._t, 1.0), t, None
        self.neighbours.find_symmetry(self.belief if self.is_settled else None, is_fix=is_fix)
        self._predict(moves, given)
        heard_at, self._heard_at = self._heard_at, self.neighbours.links.linked_at
        is_quiet = heard_at == self._heard_at and t < heard_at + TIMEOUT  # later, its links expire
        if given and is_quiet and not (is_fix or self.is_doubted):
            return  # no reading has come that could check it
        heading = complex(*self._motion.mean[HEADING])
        if links := self.neighbours.round(t, heading, self.belief if self.is_placed else None):
            self._linked_time += duration
            self._update(self._tempered(links), duration, has_moved=bool(moves), is_fix=is_fix)
        elif self._prediction and moves:
            self._node.belief, self._excess = self._prediction.position(), self._prediction.excess
            self._settle(may_settle=False)
        self.is_settled |= is_fix

    def _predict(self, moves: Sequence[Move], given: Pose | None) -> None:
        if given:
            self._prediction, self._node.belief = None, given.mixture.shifted(-self._origin)
            self._motion, self._excess = self._motion_of(given), NO_EXCESS
        elif last := self._given:
            position, yaw = last.mixture.shifted(-self._origin), (last.yaw, last.yaw_variance)
            parameters = self._parameters.prediction
            self._prediction = Prediction(position, self._speed, self._rng, parameters, yaw)
        self._given, self._was_given = given, self._was_given or bool(given)
        self._has_turned |= abs(self.neighbours.own.report.odometry.yaw) > TURNED
        self._has_turned |= not all(isinstance(move, Coast | Displacement) for move in moves)
        if self._prediction and moves:
            self._prediction.move(moves, self._walls, self._origin)
            if symmetry := self._own_symmetry:
                self._prediction.shuffle(symmetry, self._origin)
            self._motion = self._prediction.moments()

    @property
    def _own_symmetry(self) -> Symmetry | None:
        """Unless it has more to go by: a pose, a map, or for a mirror, the sense of its turns."""
        symmetry = self.neighbours.symmetry
        is_told_apart = symmetry and symmetry.axis and self._has_turned
        return None if self._was_given or self._walls or is_told_apart else symmetry

    def _tempered(self, links: Round) -> Round:
        limits = self._parameters
        is_of_teammate = links.potentials.logarithmic & (links.published[0] > 0)
        worth = min(1 + limits.annealing_rate * self._linked_time, limits.most_rssi_links)
        factors = np.where(is_of_teammate, min(worth / max(is_of_teammate.sum(), 1), 1.0), 1.0)
        return links._replace(
            open_shares=factors * links.open_shares, due_shares=factors * links.due_shares
        )

    def _update(self, links: Round, duration: float, *, has_moved: bool, is_fix: bool) -> None:
        node, potentials, given = self._node, links.potentials, self._given
        self.is_ranged = not potentials.logarithmic.all()
        widths = potentials.distance_variances**0.5
        self.linear_variance = float((potentials.distances * widths).mean())
        self.shadow_variance = links.shadow_variance / self._independent_shadows
        if (newest := int(links.numbers.max())) > self._newest_link:
            self._newest_link = newest
            self._exploring_rounds = self._parameters.product.exploring_rounds
        is_due = not given and links.due_shares.any()
        if not (has_moved or is_due or given) and self._is_resting:
            return

        messages = links.beliefs
        if not given:
            # Once a link has gone into a prediction, its echo can no longer be divided out.
            softened, echoed = ~links.is_settled, links.is_still
            messages = node.incoming(links.numbers, messages, potentials, softened, echoed)
        factors = Factors(messages, potentials, _flat, links.open_shares)
        if is_due:
            self._update_prediction(replace(factors, exponents=links.due_shares), links)
        prior = self._prediction.position() if self._prediction else given and node.belief
        self._check_fit(links, prior, duration, is_fix=is_fix)
        # Where the links are straight across the window's pose, their product has no second mode.
        is_straight = given and given.variance < self.linear_variance / 2
        if is_straight and not (is_fix or self._misfit_time):
            return

        belief, doubt = self._multiplied(factors, prior, has_moved=has_moved)
        if belief.weight_elsewhere:
            belief = reweighed(belief, self.neighbours.fit.log_silence(belief.means + self._origin))
        node.adopt(belief, links.numbers, factors)
        self._multiplied_at, self._exploring_rounds = self._t, self._exploring_rounds - 1
        self._widen(belief, prior, links)
        self._judge(belief, prior, links, doubt, duration)

    @property
    def _independent_shadows(self) -> float:
        """As how many independent shadows its odometry has tied together."""
        own, usual = self.neighbours.own, self.neighbours.fit.usual
        is_tied = self.has_history and not own.report.odometry.is_coasting
        return 1 + is_tied * own.travelled / float(usual.renewal_distances(np.array(False)))

    @property
    def _is_resting(self) -> bool:
        is_converged = self._node.change < NetworkSettings.tolerance
        is_calm = self._exploring_rounds <= 0 and not self._misfit_time
        return is_converged and is_calm and self._t < self._multiplied_at + RESTING_TIME

    def _update_prediction(self, factors: Factors, links: Round) -> None:
        """Multiply it by what is due."""
        if (prediction := self._prediction) is None:
            factors = replace(factors, log_prior=self._log_site_prior)
            product = self._product.of(factors, None, explore=True)
            prediction = Prediction(product, self._speed, self._rng, self._parameters.prediction)
            before = Gaussian(product.means[0], np.diag(self._site_variances))
            self._prediction = prediction
        else:
            before, logs = prediction.moments().head(2), factors.log_density(prediction.points)
            if prediction.resolves(logs):
                prediction.weigh(logs)
            else:
                prior = prediction.position()
                factors = replace(factors, log_prior=prior.log_density)
                prediction.redraw(logs, self._product.of(factors, prior, explore=True))
        linear = links.linearised(before.mean, links.due_shares, self.shadow_variance)
        covariance = before.covariance + 1e-9 * np.eye(2)
        prediction.excess = excess_covariance(covariance, prediction.excess, linear)

    def _check_fit(
        self, links: Round, prior: Mixture | None, duration: float, *, is_fix: bool
    ) -> None:
        """One link cannot say which of its ends is wrong, so it can only clear a doubt."""
        are_several = len(links.numbers) > 1
        misfit = links.misfit(known) if (known := prior or self._node.belief) else 0.0
        self.misfit = misfit if are_several else min(misfit, self.misfit)
        is_doubted = prior and not is_fix and self.misfit > self._parameters.lost_misfit
        self._misfit_time = self._misfit_time + duration * are_several if is_doubted else 0.0

    def _multiplied(
        self, factors: Factors, prior: Mixture | None, *, has_moved: bool
    ) -> tuple[Mixture, float]:
        """The belief, and the probability that the member is not where its history says."""
        limits, node, prediction = self._parameters, self._node, self._prediction
        previous = prior if prior and has_moved else node.belief
        if prior and self._misfit_time:
            log_odds = min(math.log(limits.lost_odds) + self._misfit_time, 0.0)
            factors = replace(factors, log_prior=partial(self._log_or_anywhere, prior, log_odds))
            belief = self._product.of(factors, previous, explore=True)
            anywhere = log_odds + self._log_site_prior(belief.means)
            return belief, float(belief.weights[anywhere > prior.log_density(belief.means)].sum())
        if prediction:
            logs = factors.log_density(prediction.points)
            logs += self._product.region.log_map(prediction.points)
            if prediction.resolves(logs):
                self._motion = prediction.moments(logs)
                return prediction.position(logs), 0.0
        is_changing = self._exploring_rounds > 0 or node.change > limits.product.exploring_change
        explore = not self._given and (is_changing or not self.is_settled)
        factors = replace(factors, log_prior=prior.log_density if prior else self._log_site_prior)
        return self._product.of(factors, previous, explore=explore), 0.0

    def _widen(self, belief: Mixture, prior: Mixture | None, links: Round) -> None:
        """Find what the belief leaves out."""
        spread = prior.spread_about(prior.mean) if prior else np.diag(self._site_variances)
        linear = links.linearised(belief.means[0], links.open_shares, self.shadow_variance)
        excess = self._prediction.excess if self._prediction else NO_EXCESS
        self._excess = excess_covariance(spread, excess, linear)

    def _judge(
        self, belief: Mixture, prior: Mixture | None, links: Round, doubt: float, duration: float
    ) -> None:
        """Settle on one place or cease to, and drop a history that another place has beaten."""
        limits = self._parameters
        widest = math.sqrt(np.linalg.eigvalsh(belief.spread_about(belief.mean))[1])
        is_narrow = widest < limits.widest * float(np.median(links.potentials.distances))
        if self.is_ranged and self.neighbours.near_symmetry and not self._was_given:
            # Its teammates would rest on an arc, as if that were a point.
            is_narrow &= belief.variance < self.linear_variance / 2
        # A history that is only a little off leaves one place, which needs correcting and no more.
        is_near = prior is not None and math.dist(belief.mean, prior.mean) < FAR * limits.least_std
        is_ring = (symmetry := self._own_symmetry) and not symmetry.axis
        may_settle = is_narrow and bool(links.is_settled.any()) and not is_ring
        self._settle(may_settle=may_settle, doubt=0.0 if is_near else doubt)
        self._lost_time = self._lost_time + duration if doubt > 1 - limits.rival_weights[0] else 0.0
        if self._lost_time > limits.lost_time:
            self._drop_history(keeps_heading=is_near)

    def _settle(self, *, may_settle: bool, doubt: float = 0.0) -> None:
        limits, belief = self._parameters, self._node.belief
        assert belief
        blurred = belief.covariances + (self.shadow_variance + limits.least_std**2) * np.eye(2)
        rival = max(doubt, replace(belief, covariances=blurred).weight_elsewhere)
        if self.is_settled or may_settle:
            self.is_settled = rival < limits.rival_weights[self.is_settled]

    def _drop_history(self, *, keeps_heading: bool) -> None:
        self._prediction, self._given, self._lost_time = None, None, 0.0
        self.neighbours.links.reopen()
        if keeps_heading:
            yaw, yaw_variance, *_ = yaw_of(self._motion, knows_heading=True)
            (x, y), variance = self.belief.mean.tolist(), self._parameters.least_std**2
            self._given = self.correction = Pose(x, y, variance, 0.0, variance, yaw, yaw_variance)
        else:
            self._motion = self._motion_of(None)

    @property
    def _site_variances(self) -> Floats:
        widening = self._parameters.ranged_widening if self.is_ranged else 1.0
        return widening * self.neighbours.site_variances

    def _log_site_prior(self, points: Floats) -> Floats:
        variances = self._site_variances
        cost = robust_loss.cost(points**2 @ (1 / variances), SITE_FREEDOM, dimensions=2)
        return -cost / 2 - math.log(math.tau * math.sqrt(variances.prod()))

    def _log_or_anywhere(self, prior: Mixture, log_odds: float, points: Floats) -> Floats:
        anywhere = log_odds + self._log_site_prior(points)
        return np.asarray(np.logaddexp(prior.log_density(points), anywhere))

    def _motion_of(self, pose: Pose | None) -> Gaussian:
        """A motion state of which nothing is known but the pose's heading."""
        mean, variances = np.zeros(HEADING.stop), np.ones(HEADING.stop)
        variances[VELOCITY], variances[HEADING] = self._speed**2, 0.5
        covariance = np.diag(variances)
        if pose and (heading := pose.heading):
            across = np.array([-heading.imag, heading.real])
            mean[HEADING] = heading.real, heading.imag
            covariance[HEADING, HEADING] = pose.yaw_variance * np.outer(across, across)
        return Gaussian(mean, covariance)


def _flat(points: Floats) -> Floats:
    return np.zeros(len(points))
