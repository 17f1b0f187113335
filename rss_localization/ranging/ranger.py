"""Turns the RSSI of any number of links into distances."""

import math
from collections import Counter, OrderedDict
from dataclasses import dataclass

from rss_localization.measurements import Range, Rssi, check_measurement, is_heard
from rss_localization.models import path_loss
from rss_localization.models.repeats import is_repeat
from rss_localization.ranging import filters
from rss_localization.settings import Settings, setting
from rss_localization.site.building import one_floor
from rss_localization.site.noise import RadioNoise
from rss_localization.site.site import Site

MOST_LINKS = 10_000


@dataclass(frozen=True, kw_only=True)
class RangingSettings(Settings):
    """See docs/settings.md."""

    method: str = setting(
        "mpef",
        "The filter. `mpef` tunes itself; `mle` and `unbiased` use one reading.",
        choices=("mpef", "mle", "unbiased", "lms", "gauss-newton"),
    )
    power: float | None = setting(
        None, "RSSI at 1 m. Unset: the site's, or else a typical value.", "dBm", (-120.0, 30.0)
    )
    exponent: float | None = setting(
        None, "Path-loss exponent. Unset: the site's, or else a typical value.", limits=(0.5, 8.0)
    )
    shadowing_std: float | None = setting(
        None,
        "Error that no filter removes. Unset: the site's, or a typical one.",
        "dB",
        (0.0, 30.0),
    )
    lms_step: float = setting(0.01, "Of `lms`.", limits=(1e-6, 100.0))
    gauss_newton_memory: float = setting(0.9, "Of `gauss-newton`.", limits=(0.01, 1.0))
    timeout: float = setting(
        30.0, "A link that is silent for this long starts afresh.", "s", (0.1, 1e6)
    )


class Ranger:
    """One filter per source. A surveyed anchor of the `site` gets its learned distance model."""

    def __init__(
        self,
        settings: RangingSettings | None = None,
        site: Site | None = None,
        *,
        parameters: filters.FilterParameters = filters.FilterParameters(),
    ) -> None:
        self.parameters = parameters
        self.dropped: Counter[str] = Counter()
        self._settings, self._site = (
            settings or RangingSettings(),
            site and one_floor(site, "ranging"),
        )
        self._links: OrderedDict[str, tuple[Rssi, filters.StrengthFilter]] = OrderedDict()

    def add(self, reading: Rssi) -> Range | None:
        """The distance after this reading; None, and counted in `dropped`, if it says nothing."""
        check_measurement(reading)
        settings, (t, source, value) = self._settings, reading[:3]
        last, link = self._links.get(source, (None, None))
        if not is_heard(value) or (last and is_repeat(value, last.value, t - last.t)):
            self.dropped["repeated" if is_heard(value) else "not heard"] += 1
            return None
        law, model_variance, row = self._law(source)
        if last is None or link is None or abs(t - last.t) > settings.timeout:
            link = self._new_filter(law)
        self._links[source] = reading, link
        self._links.move_to_end(source)
        if len(self._links) > MOST_LINKS:
            self._links.popitem(last=False)

        strength, variance = link.update(value)
        log_distance, log_variance = math.log(law.distance(strength)), variance * law.per_decibel**2
        if settings.method in ("mpef", "unbiased"):
            log_distance -= log_variance / 2
        if row is not None and self._site is not None:
            log_distance, model_variance = self._site.distances.lookup(row, strength)
        distance = math.exp(log_distance)
        return Range(
            t,
            source,
            distance,
            reading.antenna,
            distance**2 * math.expm1(min(log_variance + model_variance, 20)),
        )

    def _new_filter(self, law: filters.Law) -> filters.StrengthFilter:
        settings, parameters = self._settings, self.parameters
        if settings.method == "lms":
            return filters.Descent(law, step=settings.lms_step, parameters=parameters)
        if settings.method == "gauss-newton":
            return filters.Descent(law, memory=settings.gauss_newton_memory, parameters=parameters)
        return (
            filters.Mpef(parameters)
            if settings.method == "mpef"
            else filters.Unfiltered(parameters)
        )

    def _law(self, source: str) -> tuple[filters.Law, float, int | None]:
        """The path loss, the variance that it leaves in log distance, and a learned model's row."""
        settings, site = self._settings, self._site
        power, exponent, noise = path_loss.TYPICAL_POWER, path_loss.TYPICAL_EXPONENT, RadioNoise()
        row, unknown = site.row_of(source) if site else None, path_loss.POWER_STD**2
        if site is not None and row is not None and site.surveyed[row]:
            power, exponent, noise, unknown = (
                site.power[row],
                max(site.exponent[row], 0.5),
                site.noise,
                0,
            )
        if settings.power is not None:
            power, unknown = settings.power, 0
        law = filters.Law(float(power), settings.exponent or float(exponent))
        lasting = noise.shadowing_std**2 + noise.fading_std**2
        lasting = lasting if settings.shadowing_std is None else settings.shadowing_std**2
        own = (
            site and row in site.distances.rows and settings.power is None and not settings.exponent
        )
        return law, (lasting + unknown) * law.per_decibel**2, row if own else None
