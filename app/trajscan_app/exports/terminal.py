"""Readable reports for the terminal."""

from typing import Any

import trajscan
from trajscan_app.analysis import findings, proofs, wording
from trajscan_app.analysis.changes import Changes
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.keywords import printable

Rows = list[tuple[str, str]]


def result_report(result: trajscan.Result, dataset: Dataset) -> str:
    blocks = [_region_block(result, found, dataset) for found in result.regions]
    data = result.data
    recorded = "" if data.recorded is None else f", {data.recorded:,} of them recorded"
    settings = result.settings.to_dict().items()
    rows = [
        ("Data", f"{data.trajectories:,} {dataset.noun}{recorded}; {data.points:,} points"),
        ("Plane", data.plane or "planar"),
        *([("Sample", wording.sample_used(result, dataset))] if result.sample else []),
        (
            "Time",
            ", ".join(f"{name} {value:.2f} s" for name, value in result.seconds.items() if value),
        ),
        ("Settings", " ".join(f"{name}={_value(v)}" for name, v in settings if v is not None)),
    ]
    return "\n\n".join([*(blocks or ["No region scores above zero."]), _table(rows)])


def changes_report(changes: Changes) -> str:
    """To follow the report of a saved analysis whose result has changed."""
    rows = [
        (name, f"was {then}, is {now}" if then != now else f"still {now}")
        for name, then, now in changes.rows
    ]
    return f"\n\nSince the analysis was saved:\n\n{_table(rows)}" if rows else ""


def info_report(info: dict[str, Any], dataset: Dataset) -> str:
    dropped = ", ".join(f"{rows:,} ({reason})" for reason, rows in info["dropped"].items())
    return _table(
        [
            ("Trajectories", f"{info['trajectories']:,}"),
            ("Points", f"{info['points']:,}"),
            ("Length", wording.length(info["length"], metres=dataset.in_metres)),
            ("Bounds", ", ".join(f"{value:.9g}" for value in info["bounds"])),
            ("CRS", info["crs"]),
            ("Plane", info["plane"] or "planar"),
            ("Columns", ", ".join(f"{role}={n}" for role, n in info["columns"].items() if n)),
            ("Attributes", ", ".join(info["attributes"]) or "none"),
            ("Dropped rows", dropped or "none"),
        ]
    )


def _region_block(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    numbers = " ".join(map("=".join, wording.in_the_plane(found.region).items()))
    proof = proofs.claim(result, found, dataset)
    rows = [
        ("Φ", wording.phi(found.phi)),
        *([("Upper bound", proofs.bound(found))] if proof else []),
        *(
            [("p", wording.p_value(found.p_value)), ("Verdict", found.verdict)]
            if found.verdict
            else []
        ),
        *wording.figures(result, found, dataset),
        ("In the plane", numbers),
    ]
    if found.verdict != "chance" and result.data.recorded is not None:
        others = findings.differences(result, result.regions.index(found), dataset).values()
        for place, (name, inside, outside) in enumerate(list(others)[:3]):
            rows.append(
                ("" if place else "What else differs", f"{name} {inside}, others {outside}")
            )
    words = [findings.sentence(result, found, dataset), *findings.verdict(found), *proof]
    return "\n".join([*map(printable, words), "", _table(rows)])


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple):
        return ",".join(map(_value, value))
    return repr(value) if " " in str(value) else str(value)


def _table(rows: Rows) -> str:
    return "\n".join(f"  {name:<18} {printable(value)}" for name, value in rows)
