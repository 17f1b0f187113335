"""What a member's propagation knows of the others: their beliefs, its links, and the radios."""

import math

import numpy as np

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.open_links import FORGET_AFTER, OpenLinks, Round
from rss_localization.cooperative.team.radio_fit import RadioFit, Whereabouts
from rss_localization.cooperative.team.report import Report, key_of
from rss_localization.cooperative.team.roster import MOST_MEMBERS
from rss_localization.cooperative.team.senders import Sender
from rss_localization.cooperative.team.site_prior import SitePrior
from rss_localization.site.site import Site

MOST_HEARERS = 20  # whose readings the radios are learned from, however large the team is


class Surroundings:
    """The member itself is one of the `senders`, through its own reports."""

    def __init__(self, name: str, site: Site, settings: TeamSettings, prior: SitePrior) -> None:
        self._key, self._site, self._prior = key_of(name), site, prior
        ids = site.anchors.ids if site.anchors else ()
        self._anchors = {key_of(anchor): site.stated[row] for row, anchor in enumerate(ids)}
        self._settings = settings
        self.clear()

    def clear(self) -> None:
        """Forget everyone, and what was learned from them."""
        self.senders: dict[int, Sender] = {}
        self.links = OpenLinks(self._key, self.senders, self._anchors, self._prior.origin)
        self.fit = RadioFit(self._key, self._settings)
        self._swept_at = -math.inf

    @property
    def own(self) -> Sender:
        """There is one from the member's first report on."""
        return self.senders[self._key]

    @property
    def anchored_at(self) -> float:
        """When an anchor or a known pose last informed a teammate that it has a link with."""
        times = (min(other.report.anchored_at, t) for other, t in self.links.teammates())
        return max(times, default=-math.inf)

    def take(self, report: Report) -> None:
        """Its own, or a teammate's that has been checked."""
        key = key_of(report.member)
        if (sender := self.senders.get(key)) and sender.report.run == report.run:
            sender.add(report)
        elif key == self._key:
            self.senders[key] = Sender(report)
            self.links.clear()  # their places were in the odometer's old frame
        elif key not in self._anchors and (sender or len(self.senders) < MOST_MEMBERS):
            self.senders[key] = Sender(report)
        else:
            return
        self.links.take(key, report)
        self.fit.take(key, report)

    def round(self, t: float, heading: complex, belief: Mixture | None) -> Round | None:
        """The links that count now, given the member's mean unit heading and its belief."""
        if t > self._swept_at + FORGET_AFTER:
            self._swept_at, oldest = t, t - 2 * FORGET_AFTER
            for key in [key for key, sender in self.senders.items() if sender.report.t < oldest]:
                del self.senders[key]
        if needed := self.fit.needs(t):
            known = {key: self._whereabouts(key, belief) for key in needed}
            self.fit.refit(t, {key: place for key, place in known.items() if place})
            teammates = [key for key in self.links.keys if key in self.senders]
            self.fit.hearers = {self._key, *teammates[:MOST_HEARERS]}
        return self.links.round(t, heading, self.fit)

    def _whereabouts(self, key: int, own: Mixture | None) -> Whereabouts | None:
        if key in self._anchors:
            x, y, z = self._anchors[key].tolist()
            return Whereabouts(x, y, z, 0.0, 0.0, True, True)
        if (sender := self.senders.get(key)) is None:
            return None
        belief = (own or self._first_guess()) if key == self._key else sender.belief[0]
        (x, y), report = belief.mean.tolist(), sender.report
        return Whereabouts(
            x, y, report.height, belief.variance, sender.travelled, False, report.is_settled
        )

    def _first_guess(self) -> Mixture:
        """Amid those that it has links with. That takes no law, and so gives the law its scale."""
        ends = [self._anchors[key][:2] for key in self.links.keys if key in self._anchors]
        ends += [other.belief[0].mean for other, _ in self.links.teammates()]
        if not ends:
            return Mixture.single(self._prior.origin, np.diag(self._prior.variances))
        variance = np.var(ends, axis=0).mean() / len(ends) + self._site.anchor_spacing**2 / 4
        return Mixture.single(np.mean(ends, axis=0), variance * np.eye(2))
