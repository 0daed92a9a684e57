"""Files as they are saved and typed give the clean file's result, or name the option."""

import numpy as np
import pandas as pd
import pytest

import trajscan
from tests.engine.io.files import HEADER, ROWS, SECONDS, assert_is_the_data, text_of
from trajscan import TrajscanError, TrajscanWarning

CSV = text_of()
TOP, BODY = CSV.split("\n", 1)


def comma(value):
    return value.replace(".", ",")


def times(pattern, **more):
    return text_of(time=lambda value: pd.Timestamp(value).strftime(pattern), **more)


def in_zones(*zones):
    stamps = pd.to_datetime(SECONDS, unit="s", utc=True)
    return text_of(time=[s.tz_convert(z).isoformat() for s, z in zip(stamps, zones, strict=True)])


SAME = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": text_of(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-be"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "decimal commas": text_of(delimiter=";", lon=comma, lat=comma),
    "quoted decimal commas": text_of(lon=lambda v: f'"{comma(v)}"', lat=lambda v: f'"{comma(v)}"'),
    "sep line": "sep=|\n" + text_of(delimiter="|"),
    "capitals": CSV.upper(),
    "spaces and quotes": text_of([[f'"{cell}"' for cell in row] for row in ROWS], delimiter=", "),
    "titles": "Trips of 2020\nExported,2020-03-01\n\nWho,,Where,,\n" + CSV,
    "empty rows": CSV.replace("\nNA", "\n\n,,,,\n  \nNA") + ",,,,\n",
    "trailing separators": f"{TOP}\n" + BODY.replace("\n", ",\n"),
    "units and totals": f"{TOP}\n,UTC,degrees_east,degrees_north,\n{BODY}Total,,-43,205,\n",
    "repeated header": text_of(ROWS[:3]) + text_of(ROWS[3:]),
    "exponents": text_of(lon=lambda v: f"{float(v):E}"),
    "typographic minus": CSV.replace(",-", ",−"),
    "hemisphere letters": text_of(lon=lambda v: f"{v[1:]}W", lat=lambda v: f"N {v}"),
    "minutes and seconds": text_of(lat=["41°9'N", "41°9'36\"N", "41 09.3 N", "41:10:12", "41.18°"]),
    "hemisphere columns": text_of(
        header=[*HEADER[:3], "E/W", *HEADER[3:]], lon=lambda v: f"{v[1:]},W"
    ),
    "0 to 360": text_of(lon=lambda v: float(v) + 360),
    "day first": times("%d/%m/%Y %H:%M:%S"),
    "month first": times("%m/%d/%Y %I:%M:%S %p"),
    "two-digit years": times("%d.%m.%y %H:%M:%S"),
    "month names": times("%d %b %Y %H:%M:%S GMT"),
    "digits": times("%Y%m%d%H%M%S"),
    "date and clock apart": times("%Y/%m/%d,%H:%M:%S", header=["trip", "date", *HEADER[1:]]),
    "spreadsheet days": text_of(time=[second / 86400 + 25569 for second in SECONDS]),
    "mixed offsets": in_zones("UTC", "Asia/Kolkata", "America/Lima", "Asia/Tokyo", "UTC"),
    **{f"epoch 1e{n}": text_of(time=[second * 10**n for second in SECONDS]) for n in (0, 3, 6, 9)},
    "mixed epochs": text_of(time=[second * 1000 ** (n % 2) for n, second in enumerate(SECONDS)]),
    "clock in digits": times("%Y%m%d,%H%M%S", header=["trip", "date", *HEADER[1:]]),
    "unsorted": text_of([ROWS[place] for place in (2, 4, 0, 3, 1)]),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_clean_files_result(read, kind):
    assert_is_the_data(read(SAME[kind]))


def test_an_ambiguous_date_names_its_option(read):
    text = "id,time,lon,lat\n1,01/02/2020,5,50\n1,02/01/2020,6,50\n"
    with pytest.raises(TrajscanError, match=r"'01/02/2020'.*`time_format='dmy'`"):
        read(text)
    january_2, february_1 = 1577923200, 1580515200
    for order, first in (("dmy", 6), ("mdy", 5), ("%d/%m/%Y", 6)):
        tracks = read(text, time_format=order)
        assert tracks.time.tolist() == [january_2, february_1]
        assert (tracks.x[0] > tracks.x[1]) == (first == 6)


def test_an_ambiguous_comma_names_its_option(read):
    text = "id;x;y\n1;1,250;3,500\n"
    with pytest.raises(TrajscanError, match=r"'1,250'.*`decimal=','`"):
        read(text, crs="planar")
    assert [read(text, crs="planar", decimal=mark).x[0] for mark in ",."] == [1.25, 1250]


def test_attributes_follow_the_files_decimal_mark(read):
    tracks = read("id;lon;lat;fare;load\n1;-8,61;41,15;1.234,5;1.250\n2;-8,6;41,1;NA;2.000\n")
    np.testing.assert_array_equal(tracks.attributes, [[1234.5, 1250], [np.nan, 2000]])


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Москва"), ("gbk", "北京"), ("cp1252", "José")]
)
def test_a_code_page_is_guessed_aloud_or_given(read, encoding, name):
    content = CSV.replace("NA", name).encode(encoding)
    with pytest.warns(TrajscanWarning, match="`encoding=`"):
        assert (read(content).ids[1] == name) == (encoding == "cp1252")
    assert_is_the_data(read(content, encoding=encoding), ids=("007", name))


def test_ids_and_codes_stay_text(read):
    ids = ["7", "007", "NA", "4e12", "4000000000000", "1.10", "1.1", "9" * 19, "9" * 18 + "8"]
    tracks = read("id,lon,lat,zip\n" + "".join(f"{id},5,50,0{n}\n" for n, id in enumerate(ids)))
    assert (list(tracks.ids), tracks.column("zip")[1]) == (ids, "01")


def test_accents_are_one_letter_however_stored(read):
    tracks = read("id,lon,lat\nJos\u00e9,5,50\nJose\u0301,6,50\n")
    assert trajscan.recorded_values(tracks, "id == Jose\u0301").tolist() == [1]


def test_a_time_zone_places_local_times_and_counts_hours(read):
    tracks = read(CSV, timezone="Asia/Tokyo")
    assert_is_the_data(tracks, seconds=np.array(SECONDS) - 9 * 3600)
    assert tracks.column("start_hour").tolist() == [10, 23]
    tracks = read(text_of(time=SECONDS), timezone="+09:00")
    assert tracks.column("start_hour").tolist() == [19, 8]
    for rule, expected in (("in Sat, sunday", [0, 1]), ("== Mon", [1, 0]), (">= Fri", [0, 1])):
        assert trajscan.recorded_values(tracks, f"start_weekday {rule}").tolist() == expected


def test_times_off_the_calendar_give_no_weekday(read):
    with pytest.raises(TrajscanError, match="needs dates"):
        trajscan.recorded_values(read(text_of(time=range(5))), "start_weekday == Mon")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (text_of(lon=comma, lat=comma), {}, "line 2 has 7 cells, not 5"),
        (CSV.replace("true", '"true', 1), {}, "quote .* is not closed"),
        (CSV.replace("-8.62,", '"-8.62,', 1), {}, "quote .* is not closed"),
        (text_of(lon=lambda v: f"{v[1:]}N"), {}, "swap `x=` and `y=`"),
        (text_of(time=["13/1/2020", "1/13/2020"] * 3), {}, "mixes day-first and month-first"),
        (text_of(time=["May"] * 5), {}, "'May', which is not a time"),
        (text_of(time=["2020-02-30"] * 5), {}, "'2020-02-30', which is not a time"),
        (CSV, {"encoding": "rot13"}, "`encoding=`"),
        (CSV, {"timezone": "Mars"}, "`timezone=`"),
        (CSV, {"split_gap": "soon"}, "`split_gap=`"),
        (CSV, {"max_speed": 5, "time": "none"}, "`max_speed=` needs a time"),
        ("<html><body>Sign in</body></html>", {}, "format that trajscan does not read"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(read, text, options, cause):
    with pytest.raises(TrajscanError, match=cause):
        read(text, **options)
