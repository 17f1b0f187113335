"""Tells rows of another kind, as a log of several sensors has them, from rows with a mistake."""

from collections import Counter
from collections.abc import Collection, Sequence

MOST_KINDS = 30
PURITY = 0.9  # of a kind's rows, of which nearly all or nearly none are odd


def other_kind(
    rows: Sequence[Sequence[str]], is_odd: Sequence[bool], known: Collection[int] = ()
) -> str:
    """The cause, if some column's word says which rows are odd. `known` columns do not."""
    if sum(is_odd) < 2:
        return ""
    for column in (n for n in range(min(map(len, rows))) if n not in known):
        words = [row[column].strip() for row in rows]
        counts = Counter(words)
        if not 1 < len(counts) <= min(MOST_KINDS, len(rows) / 2):
            continue
        odd = Counter(word for word, flag in zip(words, is_odd, strict=True) if flag)
        shares = [odd[word] / count for word, count in counts.items()]
        is_pure = all(max(share, 1 - share) >= PURITY for share in shares)
        if is_pure and min(shares) < 0.5 < max(shares) and all(w[:1].isalpha() for w in counts):
            return (
                f"its rows are of several kinds ({', '.join(w[:30] for w in list(counts)[:5])} in "
                f"column {column + 1}); give each kind a table of its own"
            )
    return ""
