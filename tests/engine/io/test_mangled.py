"""Each reader gives a result or a clear error, whatever was done to its file."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest

from tests.engine.io import files
from tests.engine.io.files import TRIPS, text_of, zipped
from tests.engine.io.formats import examples
from tests.engine.io.test_spellings import SAME
from trajscan import TrajscanError

CSV = text_of()
INPUTS = (
    *("track_and_path.kml", "undeclared_prefix.gpx", "fourth_coordinate.geojson"),
    *("values_along_line.json", "values_between_vertices.json", "four_header_rows.csv"),
    *("pose_three_headers.csv", "lines.fgb", "points.feather", "simulation.xml"),
)
SOUND = {
    **{name: getattr(files, name) for name in ("GPX", "KML", "MF_JSON", "GEOJSON", "WKT", "PLT")},
    **{name: SAME[name] for name in ("titles", "month first", "minutes and seconds", "UTF-16")},
    **{name: (files.INPUTS / name).read_bytes() for name in INPUTS},
    **{name: json.dumps(history) for name, history in examples.HISTORIES.items()},
    **examples.NESTED,
    **{layout: examples.netcdf(layout) for layout in ("contiguous", "indexed", "padded")},
    "polylines": files.POLYLINES,
    "decimal commas": SAME["decimal commas"],
    "epoch": SAME["epoch 1e3"],
    "KML with a span": files.kml(
        f"<Placemark><TimeSpan><begin>{files.STAMPS[0]}</begin><end>{files.STAMPS[1]}</end>"
        "</TimeSpan><LineString><coordinates>5,50 6,50 7,51</coordinates></LineString></Placemark>"
    ),
    "TCX": examples.TCX,
    "FIT": examples.fit(TRIPS["007"]),
    "Parquet": examples.written(examples.FRAME.to_parquet),
    "zip": zipped({"a.csv": CSV}),
    "tar": examples.tarred({"a.csv": CSV}),
    "Zstandard": examples.packed(CSV, "zstd"),
    "GTFS shapes": examples.FEED | {"stops.txt": ""},
    "GTFS trips": examples.FEED | {"shapes.txt": ""},
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\xff\n\r\"',;:-. []{}<>/9"),
    *(b"1e999", b"null", b"9" * 25),
]
STRANGERS = [None, True, -1, 1e300, 10**30, "", "x", "\ud800", [], [[]], [None], {}, {"a": {}}]


def spliced(data, rng):
    start = rng.integers(len(data) + 1)
    piece = data[(other := rng.integers(len(data) + 1)) : other + rng.integers(30)]
    new = (b"", piece, SPLINTERS[rng.integers(len(SPLINTERS))])[min(rng.integers(4), 2)]
    return data[:start] + new + data[start + rng.choice([0, 1, 4, 20]) :]


def truncated(data, rng):
    return data[: rng.integers(len(data) + 1)]


def flipped(data, rng):
    changed = bytearray(data or b"\0")
    changed[rng.integers(len(changed))] ^= 1 << rng.integers(8)
    return bytes(changed)


def restructured(data, rng):
    """Still well formed: a JSON value is replaced, or two texts, numbers or tags change places."""
    with suppress(ValueError, RecursionError):
        top = [json.loads(data)]
        slots = list(_slots(top))
        (holder, key), (other, other_key) = (slots[n] for n in rng.integers(len(slots), size=2))
        copy = json.loads(json.dumps(other[other_key]))
        holder[key] = STRANGERS[rng.integers(len(STRANGERS))] if rng.integers(2) else copy
        return json.dumps(top[0]).encode()
    pieces = re.split(rb"([\w.:-]+)", data)
    if len(pieces) < 3:
        return data
    one, other = (pieces[n] for n in 1 + 2 * rng.integers(len(pieces) // 2, size=2))
    return b"".join({one: other, other: one}.get(piece, piece) for piece in pieces)


def _slots(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], list | dict):
            yield from _slots(holder[key])


def mangled(content, rng):
    if isinstance(content, dict):  # An archive stays sound, so that its member's reader is reached.
        name = rng.choice([name for name, text in content.items() if text])
        return zipped(content | {name: mangled(content[name], rng)})
    data = content if isinstance(content, bytes) else content.encode()
    for _ in range(rng.integers(1, 3)):
        way = rng.choice([spliced, truncated, flipped, restructured], p=[0.3, 0.05, 0.25, 0.4])
        data = way(data, rng)
    return data


def assert_sound(tracks):
    assert np.isfinite([tracks.x, tracks.y]).all()
    assert (np.diff(tracks.offsets) > 0).all()
    assert tracks.ids.is_unique
    assert len(tracks.attributes) == len(tracks.ids) == len(tracks)
    assert not tracks.linked[tracks.offsets[1:] - 1].any()
    if tracks.time is not None:
        assert np.isfinite(tracks.time).all()
        assert (np.diff(tracks.time)[tracks.linked[:-1]] >= 0).all()


@pytest.mark.parametrize("kind", SOUND)
@pytest.mark.slow
def test_mangled_input_gives_a_result_or_a_clear_error(read, kind):
    rng = np.random.default_rng(list(kind.encode()))
    for _ in range(12):
        with suppress(TrajscanError):
            assert_sound(read(mangled(SOUND[kind], rng), "data"))
