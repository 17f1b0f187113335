"""The prior that members placed by RSSI alone are among the others, and near the site.

With the power unknown, weak and even signals fit anywhere far away.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Complexes, Ints
from rss_localization.cooperative.team.joint import Rows
from rss_localization.cooperative.team.radio_law import EXPONENT, PER_LOG, POWER
from rss_localization.cooperative.team.window import Window
from rss_localization.site.site import Site


@dataclass(frozen=True)
class CrowdParameters:
    """How the spread of the places so far is widened."""

    margin: float = 2.0  # times the site's own, beyond which a loose member does not add to it
    least_width: float = 0.1  # of the variance along the longer axis
    few: float = 8.0  # places, with which the variance is doubled


@dataclass(frozen=True)
class Crowd:
    """A Gaussian over where members and anchors are."""

    centre: complex
    variances: tuple[float, float]  # along x and y
    columns: Ints  # of the loose members, which neither ranges nor their own past hold in place
    bounded: Complexes  # their places, brought near the site
    others: int

    @classmethod
    def of(
        cls,
        window: Window,
        anchors: Mapping[int, complex],
        site: Site,
        limits: CrowdParameters = CrowdParameters(),
    ) -> "Crowd":
        """As the window has them now."""
        links, paths = window.links, window.paths
        unranged = set(np.unique(links.slots).tolist()) - set(
            links.slots[:, links.is_range].ravel().tolist()
        )
        is_loose = np.array(
            [
                s in unranged and (p.report.tally.is_coasting or not p.has_past)
                for s, p in paths.items()
            ]
        )
        columns = np.array([path.keys[-1].column for path in paths.values()])
        places = window.joint.complex_at(columns)
        is_held = ~is_loose & [path.has_past or bool(path.report.fix) for path in paths.values()]
        firm, (corners, margin) = np.append(places[is_held], list(anchors.values())), site.extent
        box, loose, margin = (
            np.append(firm, corners @ [1, 1j]),
            places[is_loose],
            limits.margin * margin,
        )
        x, y = (
            part(loose).clip(part(box).min() - margin, part(box).max() + margin)
            for part in (np.real, np.imag)
        )
        everyone = np.append(firm if len(firm) > 2 else box, x + 1j * y)
        variances = np.array([everyone.real.var(), everyone.imag.var()])
        variances = (variances + limits.least_width * variances.max() + 1e-3) * (
            1 + limits.few / len(everyone)
        )
        others = len(everyone) - len(loose)
        return cls(
            complex(everyone.mean()), tuple(variances), columns[is_loose], x + 1j * y, others
        )

    def rows(self, window: Window) -> list[Rows]:
        """It says little of where they all are, and nothing of their scale.

        The centre moves with them. The spread is in units that grow with the power, or else the
        team would shrink to please it.
        """
        count, joint = len(self.columns), window.joint
        common = (1 - math.sqrt(self.others / (self.others + count))) / max(count, 1)
        jacobian = np.eye(count) - common
        home = self.centre + (self.centre - self.bounded).sum() / self.others  # that of the others
        away, sizes = (
            jacobian @ (home - at) for at in (joint.complex_at(self.columns), self.bounded)
        )
        sizes = sizes / (2 * PER_LOG * max(joint.mean[EXPONENT], 0.5))
        return [
            Rows(
                np.tile(np.append(self.columns + axis, POWER), (count, 1)),
                np.column_stack([jacobian, part(sizes)]) / math.sqrt(self.variances[axis]),
                part(away) / math.sqrt(self.variances[axis]),
            )
            for axis, part in enumerate((np.real, np.imag))
        ]
