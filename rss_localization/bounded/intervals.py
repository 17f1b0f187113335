"""Interval arithmetic on arrays, rounded outward. An interval with lo > hi is empty."""

from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from rss_localization.arrays import Flags, Floats

# IEEE 754 rounds + - * / and sqrt to the nearest float, so one step outward is enough. For log10
# and the power it promises nothing; NumPy's own tests allow its vector routines 4 steps.
LIBRARY_ERROR = 16 * np.finfo(float).eps
Operand = Union["Interval", Floats, float]


@dataclass(frozen=True)
class Interval:
    """Each operation's result holds the exact result for all values in its operands."""

    lo: Floats
    hi: Floats
    __array_ufunc__ = None  # so that `array + interval` comes here

    @classmethod
    def of(cls, lo: Any, hi: Any = None) -> "Interval":
        """From numbers or arrays. With no `hi`, a single point."""
        if isinstance(lo, Interval):
            return lo
        return cls(np.asarray(lo, dtype=float), np.asarray(lo if hi is None else hi, dtype=float))

    @classmethod
    def stack(cls, parts: "list[Interval]") -> "Interval":
        """Along a new first axis."""
        bounds = np.array(np.broadcast_arrays(*(p.lo for p in parts), *(p.hi for p in parts)))
        return cls(bounds[: len(parts)], bounds[len(parts) :])

    @property
    def is_empty(self) -> Flags:
        """For each element."""
        return np.asarray(self.lo > self.hi)

    @property
    def middle(self) -> Floats:
        """For each element."""
        return np.asarray(self.lo / 2 + self.hi / 2)

    @property
    def width(self) -> Floats:
        """For each element, to the nearest float."""
        return np.asarray(self.hi - self.lo)

    def contains(self, other: Operand) -> Flags:
        """For each element."""
        other = Interval.of(other)
        return np.asarray((self.lo <= other.lo) & (other.hi <= self.hi))

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.lo[index], self.hi[index])

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(np.maximum(self.lo, other.lo), np.minimum(self.hi, other.hi))

    def __or__(self, other: "Interval") -> "Interval":
        """The hull."""
        first, second = _emptied(self, self.is_empty), _emptied(other, other.is_empty)
        return Interval(np.minimum(first.lo, second.lo), np.maximum(first.hi, second.hi))

    def __neg__(self) -> "Interval":
        return Interval(-self.hi, -self.lo)

    def __add__(self, other: Operand) -> "Interval":
        other = Interval.of(other)
        with np.errstate(all="ignore"):
            return _outward(self.lo + other.lo, self.hi + other.hi, self.is_empty | other.is_empty)

    def __sub__(self, other: Operand) -> "Interval":
        return self + -Interval.of(other)

    def __rsub__(self, other: Operand) -> "Interval":
        return -self + other

    def __mul__(self, other: Operand) -> "Interval":
        other = Interval.of(other)
        with np.errstate(all="ignore"):
            corners = np.array([a * b for a in (self.lo, self.hi) for b in (other.lo, other.hi)])
        corners[np.isnan(corners)] = 0  # zero times an infinite bound
        return _outward(corners.min(axis=0), corners.max(axis=0), self.is_empty | other.is_empty)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> "Interval":
        """The whole line where the divisor holds zero."""
        other = Interval.of(other)
        with np.errstate(all="ignore"):
            product = self * _outward(1 / other.hi, 1 / other.lo, other.is_empty)
        unbounded = other.contains(0.0) & ~self.is_empty
        return Interval(
            np.where(unbounded, -np.inf, product.lo), np.where(unbounded, np.inf, product.hi)
        )

    def square(self) -> "Interval":
        """Tighter than `self * self`."""
        near, far = np.maximum(np.maximum(self.lo, -self.hi), 0), np.maximum(-self.lo, self.hi)
        with np.errstate(all="ignore"):
            return _outward(near * near, far * far, self.is_empty) & NOT_NEGATIVE

    def sqrt(self) -> "Interval":
        """Of the part that is not negative."""
        valid = self & NOT_NEGATIVE
        with np.errstate(all="ignore"):
            return _outward(np.sqrt(valid.lo), np.sqrt(valid.hi), valid.is_empty) & NOT_NEGATIVE

    def log10(self) -> "Interval":
        """Of the part that is not negative."""
        valid = self & NOT_NEGATIVE
        with np.errstate(all="ignore"):
            return _padded(np.log10(valid.lo), np.log10(valid.hi), valid.is_empty)

    def exp10(self) -> "Interval":
        """Ten to this power."""
        with np.errstate(all="ignore"):
            return _padded(10.0**self.lo, 10.0**self.hi, self.is_empty) & NOT_NEGATIVE

    def relaxed(self, outliers: int) -> "Interval":
        """Along the last axis, an interval around all points that miss at most `outliers`."""
        if outliers >= self.lo.shape[-1]:
            return Interval.of(
                np.full(self.lo.shape[:-1], -np.inf), np.full(self.lo.shape[:-1], np.inf)
            )
        clean = _emptied(self, self.is_empty)
        return Interval(np.sort(clean.lo)[..., -1 - outliers], np.sort(clean.hi)[..., outliers])


NOT_NEGATIVE = Interval.of(0.0, np.inf)


def around_zero(radius: Operand) -> Interval:
    """From minus to plus the largest value."""
    most = Interval.of(radius).hi
    return Interval(-most, most)


def _emptied(interval: Interval, empty: Flags) -> Interval:
    if not empty.any():
        return interval
    return Interval(np.where(empty, np.inf, interval.lo), np.where(empty, -np.inf, interval.hi))


def _outward(lo: Floats, hi: Floats, empty: Flags) -> Interval:
    with np.errstate(all="ignore"):
        return _emptied(Interval(np.nextafter(lo, -np.inf), np.nextafter(hi, np.inf)), empty)


def _padded(lo: Floats, hi: Floats, empty: Flags) -> Interval:
    lo, hi = np.minimum(lo, 1e308), np.maximum(hi, -1e308)
    return _outward(lo - LIBRARY_ERROR * np.abs(lo), hi + LIBRARY_ERROR * np.abs(hi), empty)
