"""Affine arithmetic: a quantity as a linear function of a region's place in its box.

Intervals alone would let each segment take its own worst region. Slopes add up over segments, so
that what the recorded gain as an edge moves is set against what the others gain.
"""

from typing import NamedTuple

from trajscan._core.jit import inlined


class Affine(NamedTuple):
    """`middle` ± `error`, plus each slope times a number from -1 to 1 that all segments share."""

    middle: float
    slope0: float
    slope1: float
    slope2: float
    slope3: float
    error: float
    least: float
    most: float
    """The quantity's range, which may be narrower than the rest implies."""


@inlined
def linear(middle: float, s0: float, s1: float, s2: float, s3: float, error: float) -> Affine:
    reach = abs(s0) + abs(s1) + abs(s2) + abs(s3) + error
    return Affine(middle, s0, s1, s2, s3, error, middle - reach, middle + reach)


@inlined
def between(least: float, most: float) -> Affine:
    return Affine((least + most) / 2, 0.0, 0.0, 0.0, 0.0, (most - least) / 2, least, most)


@inlined
def narrowed(a: Affine, least: float, most: float) -> Affine:
    """With a range that is known by other means."""
    return Affine(a[0], a[1], a[2], a[3], a[4], a[5], max(a.least, least), min(a.most, most))


@inlined
def combined(s: float, a: Affine, t: float, b: Affine, constant: float) -> Affine:
    """s a + t b + constant."""
    return Affine(
        s * a.middle + t * b.middle + constant,
        s * a.slope0 + t * b.slope0,
        s * a.slope1 + t * b.slope1,
        s * a.slope2 + t * b.slope2,
        s * a.slope3 + t * b.slope3,
        abs(s) * a.error + abs(t) * b.error,
        min(s * a.least, s * a.most) + min(t * b.least, t * b.most) + constant,
        max(s * a.least, s * a.most) + max(t * b.least, t * b.most) + constant,
    )


@inlined
def larger(a: Affine, b: Affine) -> Affine:
    """max(a, b). Where either may be the larger, it lies between a chord and a parallel to it."""
    below, above = a.least - b.most, a.most - b.least
    if below >= 0.0:
        return a
    if above <= 0.0:
        return b
    share = above / (above - below)
    sag = -share * below / 2
    c = combined(share, a, 1.0 - share, b, sag)
    least, most = max(a.least, b.least), max(a.most, b.most)
    return Affine(c[0], c[1], c[2], c[3], c[4], c.error + sag, least, most)
