"""The command line's grammar."""

import argparse
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.analysis.keywords import spelled

READ_OPTIONS = tuple(trajscan.READ_OPTIONS)

_METAVARS = {"length": "LENGTH", "fraction": "X", "ratio": "X", "count": "N"}
_COMMANDS = {
    "serve": "open the dashboard (the default)",
    "scan": "find the most anomalous region",
    "score": "score one given region",
    "info": "show what was read, guessed and dropped",
    "prepare": "write large data as a folder that the other commands can use out of core",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise trajscan.TrajscanError(f"{message}. See '{self.prog} --help'.")


def parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="trajscan",
        description="Find where the trajectories that you care about differ from all the rest.",
    )
    parser.add_argument("--version", action="version", version=f"trajscan {trajscan.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        _add_reading(command, from_files=name == "prepare")
        if name == "prepare":
            command.add_argument("--out", required=True, metavar="DIR", help="the folder to write")
            continue
        _add_scanning(command, hidden=name == "info")
        (_add_serving if name == "serve" else _add_output)(command)
        if name == "score":
            example = '{"shape": "disk", "x": 0, "y": 0, "radius": 5}'
            command.add_argument("--region", required=True, metavar="JSON", help=f"as in {example}")
    if not argv or (argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version")):
        argv = ["serve", *argv]
    arguments = parser.parse_args(argv)
    if arguments.command == "serve":
        _settle_token(arguments)
    return arguments


def _settle_token(arguments: argparse.Namespace) -> None:
    # In `serve --token trips.csv`, the word after the flag is the data.
    word = arguments.token
    with suppress(OSError):  # A secret may be too long for a file's name.
        if word and word is not True and Path(word).exists():
            arguments.files, arguments.token = [*arguments.files, word], True
    if arguments.token is True:
        arguments.token = secrets.token_urlsafe(24)


def given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _add_reading(command: argparse.ArgumentParser, *, from_files: bool) -> None:
    formats = (
        "CSV, xlsx, Parquet, Feather, JSON, GeoJSON, MF-JSON, GeoPackage, Shapefile, FlatGeobuf, "
        "GPX, KML, TCX, FIT, plt, NetCDF, GTFS, Google Timeline, zip"
    )
    count = "+" if from_files else "*"
    command.add_argument("files", nargs=count, metavar="FILE", help=f"or a folder: {formats}")
    add = command.add_argument_group("reading").add_argument
    if not from_files:
        add(
            "--sample",
            choices=trajscan.SAMPLES,
            metavar="NAME",
            help="instead of FILE: %(choices)s",
        )
        add("--scheduler", metavar="ADDRESS", help="of the Dask cluster for a prepared folder")
    for name, option in trajscan.READ_OPTIONS.items():
        if option.kind == "switch":
            add(keywords.flag(name), action="store_true", default=None, help=option.help)
        else:
            add(keywords.flag(name), metavar=option.metavar, help=option.help)


def _add_scanning(command: argparse.ArgumentParser, *, hidden: bool) -> None:
    """Every command takes these, so that one list of options serves them all."""
    group = command.add_argument_group(None if hidden else "scanning")

    def add(flag: str, purpose: str, **options: Any) -> None:
        group.add_argument(flag, help=argparse.SUPPRESS if hidden else purpose, **options)

    for name, option in trajscan.OPTIONS.items():
        default = "" if option.default is None else f" (default: {spelled(option.default)})"
        add(
            keywords.flag(name),
            option.help + default,
            type=option.parsed,
            choices=list(option.choices) or None,
            metavar=option.metavar or _METAVARS.get(option.kind),
        )
    add("--stability", "also scan this many bootstrap resamples", type=int, metavar="N")
    add("--where", "keep only the trajectories that meet a rule", metavar="RULE")
    add("--start", "keep only points from this time on", metavar="TIME")
    add("--end", "keep only points before this time", metavar="TIME")
    add("--plant", 'plant an anomaly as the label, as in {"f": 0.05, "q": 0.8}', metavar="JSON")
    add("--analysis", "start from a saved analysis, and its data", metavar="FILE")
    add("--threads", "default: one a core; results do not depend on it", type=int, metavar="N")


def _add_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a report")
    add(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="also write .geojson .gpkg .csv .png .html .json or .txt",
    )
    add("--zone-table", metavar="FILE", help="write each zone's figures as .csv .geojson or .gpkg")
    add("--save", metavar="FILE", help="save the analysis, for --analysis or the dashboard")


def _add_serving(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("serving").add_argument
    add("--port", type=int, help="default: 5006, or any free port if that is taken")
    add("--address", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    add(
        "--allow-host",
        metavar="NAME",
        action="append",
        default=[],
        help="also answer to this host name, such as a proxy's; may be repeated",
    )
    add(
        "--token",
        metavar="SECRET",
        nargs="?",
        const=True,
        help="let in only visitors who bring this secret; without SECRET, one is made",
    )
    add("--tiles", metavar="URL", help="the street map's tile server, with {z}, {x} and {y}")
    add("--no-browser", action="store_true", help="do not open a browser")
