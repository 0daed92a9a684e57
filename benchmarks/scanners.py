"""Each net scanner beside pyscan's, at the same n, s and α, one thread against one thread."""

import argparse
import time
from statistics import median
from typing import Any

import trajscan
from benchmarks import peer
from benchmarks.data import beijing, machine, print_header, print_row
from trajscan._core.arrays import Flags
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model
from trajscan.search import net

# Model, shape, further options, and a 1/ε at which pyscan takes a few seconds at most.
_CASES: list[tuple[Any, Any, dict[str, Any], int]] = [
    ("flux", "halfplane", {}, 200),
    ("flux", "disk", {}, 100),
    ("flux", "rectangle", {}, 200),
    ("partial", "halfplane", {}, 300),
    ("partial", "halfplane", {"sampling": "ham"}, 500),
    ("partial", "disk", {}, 150),
    ("partial", "rectangle", {}, 100),
    ("partial", "rectangle", {"score": "linear"}, 400),
    ("full", "halfplane", {}, 100),
    ("full", "disk", {}, 15),
    ("full", "rectangle", {}, 6),
    ("full", "rectangle", {"alpha": "1km"}, 20),
]


def _ours(
    tracks: trajscan.Trajectories, recorded: Flags, settings: trajscan.Settings
) -> tuple[trajscan.Region | None, float]:
    """The scanner's own best region, with no settling, and the CPU time from sampling on."""
    model = build_model(settings.model, tracks, label(tracks, recorded), Workers())
    started = time.process_time()
    regions = net.search(model, settings, 1).regions
    return regions[0] if regions else None, time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=20, help="seconds for one pyscan run")
    parser.add_argument("--only", default="", help="cells whose name holds this, as 'full disk'")
    options = parser.parse_args()
    tracks = beijing(10_000)
    extent = tracks.extent
    sizes = {"alpha": extent / 500, "min_radius": extent / 128, "max_radius": extent / 8}
    print(machine())
    print_header(
        "Model", "Shape", "1/ε", "trajscan", "pyscan", "Ratio", "Φ / planted: trajscan", "pyscan"
    )
    for model, shape, more, inverse_eps in _CASES:
        if options.only not in f"{model} {shape}":
            continue
        given = {"model": model, "shape": shape, "method": "net", **sizes, **more}
        given |= {"max_side": extent / 4 if model == "full" else None, "direction": "both"}
        runs: list[list[tuple[float, float]]] = [[], []]
        for seed in range(options.seeds):
            planted = trajscan.plant(tracks, model=model, shape=shape, seed=seed)
            settings = trajscan.settings_for(tracks, eps=1 / inverse_eps, seed=seed, **given)
            if seed == 0:  # Loads the kernels.
                _ours(tracks, planted.recorded, settings)
            found = [_ours(tracks, planted.recorded, settings)]
            theirs = peer.run(tracks, planted.recorded, settings, options.limit)
            if theirs and theirs.scan_seconds < options.limit:
                found.append((theirs.region, theirs.scan_seconds))
            cell: dict[str, Any] = {"recorded": planted.recorded, "direction": "both"}
            cell |= {"model": model, "score": settings.score}
            goal = trajscan.score(tracks, planted.region, **cell).phi
            for (region, seconds), each in zip(found, runs, strict=False):
                phi = trajscan.score(tracks, region, **cell).phi if region else 0.0
                each.append((seconds, phi / goal))
        _print_case([model, ", ".join([shape, *more.values()]), inverse_eps], *runs)


def _print_case(
    names: list[object], ours: list[tuple[float, float]], theirs: list[tuple[float, float]]
) -> None:
    seconds, share = map(median, zip(*ours, strict=True))
    if not theirs:
        print_row(*names, f"{seconds:.3f} s", "no run ended", "", f"{share:.0%}", "")
        return
    its_seconds, its_share = map(median, zip(*theirs, strict=True))
    ended = "" if len(theirs) == len(ours) else f" ({len(theirs)} of {len(ours)} ended)"
    times = f"{seconds:.3f} s", f"{its_seconds:.3f} s{ended}", f"{its_seconds / seconds:.1f}"
    print_row(*names, *times, f"{share:.0%}", f"{its_share:.0%}")


if __name__ == "__main__":
    main()
