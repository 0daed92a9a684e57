"""The linear score |r - b|, the only one that allows negative shares."""

from trajscan._core.jit import inlined
from trajscan.scores.base import ScoreFunction

LINEAR = ScoreFunction(
    "linear",
    inlined(lambda r, b, _parameter: abs(r - b)),
    inlined(lambda gap, _r, _b, _parameter, floor: gap > floor),
    is_likelihood=False,
)
