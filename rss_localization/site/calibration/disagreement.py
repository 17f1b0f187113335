"""Notices surveys of one floor that disagree, which one radio map would blend into neither."""

import math
from collections.abc import Sequence

from rss_localization.errors import warn
from rss_localization.site.changes import Verdict, compare_surveys
from rss_localization.site.survey import Survey

MOST_COMPARISONS = 7  # more surveys are taken in batches
MOST_NAMES = 10


def warn_of_disagreement(surveys: Sequence[Survey], floor: str = "") -> None:
    """Each is compared with all that come before it."""
    batch, told = math.ceil(len(surveys) / (MOST_COMPARISONS + 1)) or 1, set[str]()
    for first in range(batch, len(surveys), batch):
        later = surveys[first : first + batch]
        found = compare_surveys(Survey.chain(surveys[:first]), Survey.chain(later))
        which = f"survey {first + 1}" + f" to {first + len(later)}" * (len(later) > 1)
        which += f" of floor {floor}" * bool(floor)
        if found.contradicts:
            warn(f"{which} against the earlier ones: {found.doubt}")
        if changed := [name for name in found.named(Verdict.CHANGED) if name not in told]:
            told.update(changed)
            names = ", ".join(changed[:MOST_NAMES]) + ", ..." * (len(changed) > MOST_NAMES)
            warn(
                f"{which} and the earlier ones disagree about {names}, and the site blends them: "
                "if a source has moved or changed, leave out the surveys from before that"
            )
