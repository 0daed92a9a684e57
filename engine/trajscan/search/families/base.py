"""What the search needs to know of a shape."""

from collections.abc import Callable
from typing import NamedTuple

from trajscan._core.arrays import Floats
from trajscan.sampling.pieces import Pieces
from trajscan.search.lattice.replicates.maxima import Labellings, Traced
from trajscan.search.lattice.replicates.tiled import tiled_maxima
from trajscan.search.lattice.tiles import Levels, lattice_candidates
from trajscan.search.polish.climbing import Climb
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import Region

PiecesAt = Callable[[float], Pieces]
"""Gives the data's pieces at any tolerance."""


class Family(NamedTuple):
    candidates: Callable[[Problem], Candidates]
    """The best regions of the lattice."""
    maxima: Callable[[Problem, Traced, Labellings, Floats, Callable[[float], None]], Floats]
    """Raises each labelling's best score to the lattice's maximum, and reports its progress."""
    climb: Climb
    levels: Callable[..., Levels] | None = None
    """The footprints at each scale, for a shape that is drawn on tiles of cells."""
    beam_width: int = 0
    """How many candidates start in the search for small data. With 0, there is no such search."""
    swept: Callable[[Problem, PiecesAt], Candidates] | None = None
    """More candidates for that search."""
    includes: tuple[tuple[str, Callable[[Region], Region]], ...] = ()
    """Shapes that are special cases of this one, and how to convert their regions.

    They are searched too, so that the larger family never scores less.
    """

    @classmethod
    def tiled(cls, levels: Callable[..., Levels], climb: Climb) -> "Family":
        """From `levels(settings, sparse=)`. The test asks for the cheaper, sparse lattice."""
        return cls(
            lambda problem: lattice_candidates(problem, levels(problem.settings)),
            lambda problem, *more: tiled_maxima(problem, levels, *more),
            climb,
            levels,
        )
