import h5py
import numpy as np
import pytest

import trajscan
from tests.engine.io.files import SECONDS, assert_is_the_data
from tests.engine.io.formats.examples import LON, netcdf
from trajscan import TrajscanError, TrajscanWarning

LAYOUTS = ("contiguous", "indexed", "an id a row", "padded", "transposed")


@pytest.mark.parametrize("hdf5", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(read, layout, hdf5):
    tracks = read(netcdf(layout, hdf5), "data")
    assert_is_the_data(tracks)
    assert tracks.source.dropped == {}


def test_one_trajectory_with_one_name(read):
    name = ("letters",), np.array(list("Wave"), "S1"), {"cf_role": "trajectory_id"}
    tracks = read(netcdf("an id a row", name=name))
    assert (list(tracks.ids), tracks.time.tolist()) == (["Wave"], SECONDS)


def test_trajectories_that_share_their_times(read):
    days = ("obs",), np.arange(3.0), {"units": "days since 1970-01-02 01:00:00 +01:00"}
    tracks = read(netcdf("transposed", at=days, name=(("trajectory",), np.zeros(2), {})))
    assert (tracks.time / 86400).tolist() == [1, 2, 3, 1, 2]


def test_a_models_calendar_gives_durations(read):
    days = ("obs",), np.arange(5.0), {"units": "days since 2000-02-28", "calendar": "noleap"}
    with pytest.warns(TrajscanWarning, match="calendar 'noleap'"):
        tracks = read(netcdf("contiguous", at=days))
    assert (np.diff(tracks.time).tolist(), tracks.source.timezone) == ([86400] * 4, None)


def test_counts_that_do_not_fit_are_refused(read):
    count = ("trajectory",), np.array([3, 2**30], "i4"), {"sample_dimension": "obs"}
    with pytest.raises(TrajscanError, match="'count' does not fit"):
        read(netcdf("contiguous", count=count))


def test_a_grid_is_named(read):
    east = ("trajectory",), LON[:2], {"units": "degrees_east"}
    with pytest.raises(TrajscanError, match="A grid has none"):
        read(netcdf("contiguous", east=east))


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_no_variable_is_read_from_another_file(save, way):
    other, path = save(netcdf("contiguous", True), "other.nc"), save(netcdf("contiguous", True))
    with h5py.File(path, "a") as hdf5:
        if way == "link":
            hdf5["more"] = h5py.ExternalLink(str(other), "east")
        elif way == "storage":
            hdf5.create_dataset("more", (5,), "u1", external=[(str(other), 0, 5)])
        else:
            layout = h5py.VirtualLayout((5,), "f8")
            layout[:] = h5py.VirtualSource(str(other), "east", (5,))
            hdf5.create_virtual_dataset("more", layout)
    with pytest.raises(TrajscanError, match="has links"):
        trajscan.read(path)


def test_a_small_file_cannot_declare_huge_variables(save):
    with h5py.File(path := save(b""), "w") as hdf5:
        for name in ("lon", "lat"):
            hdf5.create_dataset(name, (10**8,), "f8", chunks=(1000,))
    with pytest.raises(TrajscanError, match="300 times its size"):
        trajscan.read(path)


def test_a_letter_for_each_point_is_a_column(read):
    quality = ("obs",), np.array(list("11411"), "S1"), {}
    tracks = read(netcdf("contiguous", quality=quality))
    assert "".join(tracks.point_attributes["quality"]) == "11411"


@pytest.mark.parametrize(("x", "y"), [("lon", "lat"), ("EAST", "north")])
def test_the_position_has_its_own_name_and_the_usual_one(read, x, y):
    assert_is_the_data(read(netcdf("padded"), x=x, y=y))


def test_counts_and_ids_may_be_known_by_name_alone(read):
    of_tracks = {"count": [0, 0], "name": [0, 0], "rowSize": [3, 2], "ID": [11, 12]}
    unmarked = {name: (("trajectory",), np.array(v, "i4"), {}) for name, v in of_tracks.items()}
    assert_is_the_data(read(netcdf("contiguous", **unmarked)), ids=("11", "12"))
