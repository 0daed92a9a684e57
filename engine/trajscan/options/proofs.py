"""The scans that can be proved."""

from trajscan.data.trajectories import TrajectorySet
from trajscan.options.table import Settings

PROVED_SHAPES = "disk", "halfplane", "rectangle"
_MOST_POINTS_FROM_DISK = 50_000_000


def why_no_proof(tracks: TrajectorySet, settings: Settings) -> str | None:
    """A message, or None if a scan with these settings can be proved."""
    if settings.shape not in PROVED_SHAPES:
        shapes = settings.shape.removesuffix("s") + "s"
        return f"There is no proof for {shapes}, only for disks, halfplanes and rectangles."
    if settings.when != "none":
        return "There is no proof for a scan in time, only for places over the whole period."
    if settings.model == "partial" and settings.score == "normal":
        return "There is no proof for a measurement under the partial model, only under the full."
    is_read = settings.model != "flux" and not tracks.in_memory
    if is_read and tracks.point_count > _MOST_POINTS_FROM_DISK:
        return (
            f"There is no proof for {tracks.point_count:,} waypoints on disk: it holds them all in "
            f"memory, and reads at most {_MOST_POINTS_FROM_DISK:,}. Flux needs only their ends."
        )
    return None
