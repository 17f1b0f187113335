"""What a member's propagation knows of the others: their beliefs, its links, and the radios."""

import math

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.nbp.links import OpenLinks, Round
from rss_localization.cooperative.team.nbp.radio_fit import Radio, RadioFit
from rss_localization.cooperative.team.nbp.symmetry import (
    APART,
    Symmetry,
    note_references,
    references_of,
)
from rss_localization.cooperative.team.report import Report, key_of
from rss_localization.cooperative.team.roster import MOST_MEMBERS
from rss_localization.cooperative.team.senders import TIMEOUT, Reference, Sender
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.site.site import Site

MOST_HEARERS = 20  # whose readings the radios are learned from, however large the team is


class Neighbours:
    """The member itself is one of the `senders`, through its own reports."""

    def __init__(self, key: int, site: Site, settings: TeamSettings, usual: LinkParameters) -> None:
        self._key, self._site, self._swept_at = key, site, -math.inf
        ids = site.anchors.ids if site.anchors else ()
        self._anchors = {key_of(anchor): site.stated[row] for row, anchor in enumerate(ids)}
        corners, margin = site.extent
        # The moments of an even spread over the site. Beliefs are relative to its middle.
        self.origin: Floats = corners.mean(axis=0)
        self.site_variances: Floats = (np.ptp(corners, axis=0) + 2 * margin) ** 2 / 12
        self.senders: dict[int, Sender] = {}
        self.links = OpenLinks(key, self.senders, self._anchors, self.origin)
        self.fit = RadioFit(key, self._radio, settings, usual)
        self._belief: Mixture | None = None  # the member's own
        self._hearers = {key}
        self.symmetry: Symmetry | None = None
        self.near_symmetry: Symmetry | None = None  # over which teammates' beliefs are averaged
        self._range_noise, self._seeks_symmetry = settings.range_noise, True

    @property
    def own(self) -> Sender:
        """There is one from the member's first report on."""
        return self.senders[self._key]

    @property
    def anchored_at(self) -> float:
        """When an anchor or a known pose last informed a teammate that it has a link with."""
        times = (min(other.report.anchored_at, t) for other, t in self.links.teammates())
        return max(times, default=-math.inf)

    def take(self, report: Report) -> Sender | None:
        """Its own, or a teammate's that has been checked. Returns its sender, if that is kept."""
        key = key_of(report.member)
        if (sender := self.senders.get(key)) and sender.report.run == report.run:
            sender.add(report)
        elif key == self._key:
            self.senders[key] = Sender(report)
            self.links.clear()  # their places were in the odometer's old frame
        elif key not in self._anchors and (sender or len(self.senders) < MOST_MEMBERS):
            self.senders[key] = Sender(report)
        else:
            return None
        if self._seeks_symmetry:
            note_references(key, self.senders, self._anchors)
        if len(report.readings):
            self.links.take(key, report)
            if key in self._hearers:
                known = report.sources & self.senders.keys() | report.sources & self._anchors.keys()
                self.fit.take(key, report, known)
        return self.senders[key]

    def find_symmetry(self, settled: Mixture | None, *, is_fix: bool) -> None:
        """Given the member's belief, if it has settled. It looks until it settles without one."""
        if settled:
            self.own.rests_on(self._key, Reference(complex(*settled.mean), settled.variance))
        self._seeks_symmetry = not is_fix and bool(self.symmetry or not settled)
        references = references_of(self._key, self.senders) if self._seeks_symmetry else ()
        noise, longest = self._range_noise, np.array(self.links.longest_range)
        self.symmetry = Symmetry.of(references, noise**2)
        # From afar, known points that are close together hold the team too weakly for its loops.
        lasting = float(self.fit.usual.multipath_variance(noise, longest**2))
        self.near_symmetry = Symmetry.of(references, noise**2 + APART**2 * lasting)

    def round(self, t: float, heading: complex, belief: Mixture | None) -> Round | None:
        """The links that count now, given the member's mean unit heading and its belief."""
        if t > self._swept_at + TIMEOUT:
            self._swept_at, oldest = t, t - 2 * TIMEOUT
            for key in [key for key, sender in self.senders.items() if sender.report.t < oldest]:
                del self.senders[key]
            known = self.senders.keys() | self._anchors.keys()
            for sender in self.senders.values():
                sender.forget_all_but(known)
        teammates = [key for key in self.links.keys if key in self.senders]
        self._belief, self._hearers = belief, {self._key, *teammates[:MOST_HEARERS]}
        if not self.symmetry or self.symmetry.axis:  # one point gives RSSI no scale
            self.fit.refit(t, is_symmetric=bool(self.symmetry))
        return self.links.round(t, heading, self.fit, self.near_symmetry)

    def _radio(self, key: int) -> Radio | None:
        if key in self._anchors:
            return Radio(*self._anchors[key].tolist())
        if (sender := self.senders.get(key)) is None:
            return None
        belief = (self._belief or self._first_guess()) if key == self._key else sender.belief[0]
        (x, y), report = belief.mean.tolist(), sender.report
        return Radio(x, y, report.height, belief.variance, False, report.is_settled)

    def _first_guess(self) -> Mixture:
        """Amid those that it has links with. That takes no law, and so gives the law its scale."""
        ends = [self._anchors[key][:2] for key in self.links.keys if key in self._anchors]
        ends += [other.belief[0].mean for other, _ in self.links.teammates()]
        if not ends:
            return Mixture.single(self.origin, np.diag(self.site_variances))
        variance = np.var(ends, axis=0).mean() / len(ends) + self._site.anchor_spacing**2 / 4
        return Mixture.single(np.mean(ends, axis=0), variance * np.eye(2))
