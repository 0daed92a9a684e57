"""`info`: what was read, guessed and dropped."""

from typing import Any

from trajscan.io.projection import ground_length
from trajscan.trajectories import Trajectories


def info(tracks: Trajectories) -> dict[str, Any]:
    """What `trajscan info --json` prints. `length` is in metres on the ground."""
    source = tracks.source
    length = tracks.plane and ground_length(tracks.x, tracks.y, tracks.linked, tracks.plane)
    return {
        "trajectories": len(tracks),
        "points": len(tracks.x),
        "length": length or float(tracks.lengths.sum()),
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
