"""`info`: what was read, guessed and dropped."""

from typing import Any

from trajscan.data.trajectory_set import TrajectorySet


def info(tracks: TrajectorySet) -> dict[str, Any]:
    """What `trajscan info --json` prints. `length` is in metres on the ground."""
    source = tracks.source
    return {
        "trajectories": len(tracks),
        "points": tracks.point_count,
        "length": tracks.ground_length,
        "bounds": list(source.bounds or tracks.bounds),
        "crs": source.crs,
        "plane": tracks.plane,
        "columns": dict(source.columns),
        "attributes": tracks.columns,
        "dropped": dict(source.dropped),
        "group": source.group,
        "timezone": source.timezone and str(source.timezone),
        "unmatched": dict(source.unmatched),
        "warnings": list(source.warnings),
    }
