"""What columns are usually called. Names are compared without case, punctuation or units."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_TRIPS = ("trajectory", "traj", "trip", "tripleg", "ride", "track", "voyage", "flight", "route")
_MOVERS = ("vehicle", "vessel", "ship", "taxi", "cab", "bus", "bike", "aircraft", "storm")
_TAGGED = ("animal", "individual", "bird", "tag", "collar", "object", "device", "user", "person")
_OTHERS = (
    *("deploy", "deployment", "ptt", "transmitter", "tracker", "logger", "imei", "drifter", "buoy"),
    *("glider", "particle", "pedestrian", "ped", "player", "participant", "subject", "truck"),
)
_OTHERS_WITH_ENDINGS = ("platform", "float", "agent", "driver", "car", "veh", "unit", "fish", "run")


def _as_ids(kinds: Iterable[str]) -> tuple[str, ...]:
    endings = ("id", "", "no", "num", "number")
    return tuple(name for kind in kinds for name in (*(kind + e for e in endings), f"id{kind}"))


# Each list is in order of preference.
TRIP_IDS = (*_as_ids(_TRIPS), "shapeid", "tid")
_STANDARD_IDS = ("individuallocalidentifier", "taglocalidentifier", "mmsi", "icao24", "icao", "hex")
OWNER_IDS = (*_STANDARD_IDS, *_as_ids(_MOVERS + _TAGGED))
# In ADS-B, "track" is the heading and "flight" often empty. Many vehicles share a route.
_WEAK = ("track", "flight", *_as_ids(["route"]))
IDS = (
    *(name for name in TRIP_IDS if name not in _WEAK),
    *(*_STANDARD_IDS, "track", "flight", "id", *OWNER_IDS, "sid", "uid", "aid", "callsign", *_WEAK),
    *_as_ids(_OTHERS),
    *(name for name in _as_ids(_OTHERS_WITH_ENDINGS) if name not in _OTHERS_WITH_ENDINGS),
)
SEQUENCES = ("shapeptsequence", "sequence", "seq", "pointorder", "pathorder", "vertexindex")
TIMES = (
    *("time", "timestamp", "datetime", "basedatetime", "isotime", "t", "ts", "trackedat"),
    *("recordedat", "gpstime", "gpsdatetime", "fixtime", "timeposition", "postime", "unixtime"),
    *("epoch", "acquisitiontime", "utc", "date"),
)
BOOKKEEPING = {"created", "modified", "updated", "edited", "edit", "uploaded", "imported"}
DATES, CLOCKS = ("date", "gpsdate", "day"), ("time", "gpstime", "timeofday", "hour")

_START = "pickup|origin|orig|start|begin|from|source|departure|dep"
_END = "dropoff|destination|dest|end|finish|stop|to|target|arrival|arr"
_SHORT_ENDS = {"o": "d", "s": "e", "1": "2", "0": "1"}
_AXES = (
    (r"longitude|long|lon|lng", r"latitude|lat"),
    (r"easting", r"northing"),
    (r"x", r"y"),
)
_XY_STEMS = re.compile(rf"|coord\w*|pos\w*|point|utm|gps|location|{_START}|{_END}|[odse012]")
_TIME_WORDS = "(ed)?(datetime|timestamp|time|date|at)"
_ID_WORDS = {"id", "ident", "identifier", "name", "code", "serial", "uuid", "nr", "no", "number"}
_PLACE_WORDS = {
    *("stop", "station", "place", "zone", "cell", "site", "node", "edge", "link", "road", "street"),
    *("city", "country", "county", "state", "region", "area", "cluster", "port", "tower", "venue"),
    *("location", "poi", "zip", "postal", "receiver"),
}
_CLOCK_WORDS = {"t", "ts", "sec", "secs", "seconds", "millis", "elapsed", "epoch", "unix", "clock"}
_INTERVAL_WORDS = {"delta", "diff", "lag", "gap", "to", "get", "travel", "remaining", "interval"}
_ORDER_WORDS = {"frame", "seq", "sequence", "step", "order", "index", "idx", "tick", "slice"}
_DAY_WORDS = {"doy", "yday", "jday", "julian"}
_UNITS = r"(degrees?|deg|dd|wgs84|ns|ew|utc|gmt|ms)$"


@lru_cache(maxsize=1024)
def plain(name: str) -> str:
    name = re.sub(r"(?<=.)[(\[].*", "", unicodedata.normalize("NFKC", name).lower())
    return re.sub(rf"(?<=...){_UNITS}", "", re.sub(r"[\W_]", "", name))


def find(wanted: Iterable[str], names: Iterable[str]) -> list[str]:
    """The names that are among the wanted, best first."""
    by_plain_name = {plain(name): name for name in reversed(list(names))}
    return list(dict.fromkeys(by_plain_name[each] for each in wanted if each in by_plain_name))


def words(name: str) -> set[str]:
    """`CollarID_2` has the words collar, id and 2."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", name)}


def speaks_of_id(name: str) -> bool:
    """Whether it may name a mover or a trip, and not a place."""
    own = words(name)
    is_id = own & _ID_WORDS or plain(name) in IDS or re.search(r"...(id|name)$", plain(name))
    return bool(is_id) and not own & _PLACE_WORDS


def speaks_of_time(name: str) -> bool:
    own = words(name)
    return bool(own & _CLOCK_WORDS or "time" in name.lower()) and not own & _INTERVAL_WORDS


def speaks_of_order(name: str) -> bool:
    counted = r"(frame|fix|point|pt|vertex|sample|record|obs)(id|no|nr|num|number)"
    return bool(words(name) & (_ORDER_WORDS | _DAY_WORDS) or re.fullmatch(counted, plain(name)))


def is_end(name: str) -> bool:
    return any(re.fullmatch(rf"({_END})(ed|ped)?", word) for word in words(name))


def is_longitude(name: str) -> bool:
    return _stem(name, _AXES[0][0]) is not None


def is_latitude(name: str) -> bool:
    return _stem(name, _AXES[0][1]) is not None


def position_pairs(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Columns for x and y that differ only in that, by the rest of their name."""
    names = [name for name in names if len(name) < 80]
    pairs: dict[str, tuple[str, str]] = {}
    for x_words, y_words in _AXES:
        ys = {_stem(name, y_words): name for name in reversed(names)}
        for name in names:
            stem = _stem(name, x_words)
            is_likely = stem is not None and (x_words != "x" or _XY_STEMS.fullmatch(stem))
            if stem is not None and is_likely and ys.get(stem, name) != name:
                pairs.setdefault(stem, (name, ys[stem]))
    return pairs


def origin_and_destination(stems: Iterable[str]) -> tuple[str, str] | None:
    stems = list(stems)
    starts, ends = ([s for s in stems if re.match(words, s)] for words in (_START, _END))
    if starts and ends:
        return starts[0], ends[0]
    return next(((a, b) for a, b in _SHORT_ENDS.items() if a in stems and b in stems), None)


def trip_ends(names: Iterable[str]) -> tuple[str, str] | None:
    """Of columns that each hold a whole position, a trip's origin and destination."""
    by_plain_name = {plain(name): name for name in names}
    ends = origin_and_destination(by_plain_name)
    return ends and (by_plain_name[ends[0]], by_plain_name[ends[1]])


def trip_times(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """The columns that may hold when a trip starts, and when it ends."""
    names = list(names)
    patterns = (
        rf"([tl]pep|trip)?({end}){_TIME_WORDS}|t(ime)?({end})|{short}ts?"
        for end, short in ((_START, "start"), (_END, "end"))
    )
    starts, ends = ([name for name in names if re.fullmatch(p, plain(name))] for p in patterns)
    return starts, ends


def says_latitude_first(name: str) -> bool | None:
    """Which comes first in a column of both coordinates, going by its name. None if unclear."""
    lon, lat = (re.search(words, name.lower()) for words in _AXES[0])
    if lon and lat:
        return lat.start() < lon.start()
    return False if plain(name) == "xy" else None


def _stem(name: str, words: str) -> str | None:
    """What is left of a name that starts or ends with one of the words."""
    match = re.fullmatch(rf"(.*?)(?:{words})|(?:{words})(.*)", plain(name))
    return None if match is None else match[1] or match[2] or ""
