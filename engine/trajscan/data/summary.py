"""`info`: what was read, guessed and dropped."""

from typing import Any

from trajscan.data.trajectories import TrajectorySet


def info(tracks: TrajectorySet) -> dict[str, Any]:
    """Say what was read, guessed and dropped.

    Parameters
    ----------
    tracks : Trajectories or PreparedTrajectories

    Returns
    -------
    dict
        Plain values, ready for JSON:

        - `trajectories`, `points`: how many there are.
        - `length`: their total, in metres on the ground, or in its own units for planar data.
        - `bounds`, `crs`: the box around the input (xmin, ymin, xmax, ymax), and its CRS.
        - `plane`: the projection in which shapes are true, or None for planar data.
        - `columns`: the column that was taken for each role. `attributes`: the other columns.
        - `dropped`: how many rows were dropped for each reason.
        - `group`: the column that says which trajectories belong together, as after splitting.
        - `timezone`: where hours and weekdays are counted.
        - `unmatched`: after `join`, how many trajectories and ids found no partner.
        - `warnings`: what reading warned of.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> trajscan.info(storms)["trajectories"]
    728
    """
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
