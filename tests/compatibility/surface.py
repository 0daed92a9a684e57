"""What a program may rely on, as plain data.

At a release, `python -m tests.compatibility.surface > tests/fixtures/released-N.json` records it.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
from unittest import mock

import trajscan
from trajscan_app.cli import main

MODULES = {
    "trajscan": None,  # None stands for the module's `__all__`.
    "trajscan.coresets": None,
    "trajscan.previews": ["Layers", "estimate_seconds", "layers"],
    "trajscan_app.cli": ["main"],
}
PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__enter__", "__exit__", "_repr_html_")
STORMS = ["--sample", "atlantic-storms", "--json", "--recorded=major"]  # It brings a warning.
JSON_COMMANDS = {
    "scan": ["scan", *STORMS, "--alpha=200km", "--permutations=19", "--stability=2"],
    "scan rectangle": ["scan", *STORMS, "--alpha=200km", "--permutations=0", "--shape=rectangle"],
    "scan halfplane": ["scan", *STORMS, "--alpha=200km", "--permutations=0", "--shape=halfplane"],
    "score": ["score", *STORMS, '--region={"shape": "disk", "x": 0, "y": 0, "radius": 500000}'],
    "info": ["info", *STORMS[:-1]],
}
LINK = {
    "sample": "pacific-storms",
    "view": "1,2,3",
    **dict.fromkeys(("show_truth", "highlight", "dark", "presenting"), "1"),
    "recorded": "major",
    "baseline": "wind",
    "group": "season",
    "strata": "length",
    "model": "partial",
    "shape": "rectangle",
    "score": "linear",
    "direction": "low",
    "eps": "0.01",
    "alpha": "20km",
    "min_radius": "30km",
    "max_radius": "900km",
    "max_side": "800km",
    "max_share": "0.5",
    "within": "0,0,900000,900000",
    "measure": "time",
    "method": "net",
    "coreset": "gridding",
    "sampling": "random",
    "permutations": "99",
    "regions": "2",
    "seed": "3",
    "where": "season > 1990",
    "start": "1990-01-01",
    "end": "2020-01-01",
    "plant": '{"f": 0.1}',
}
"""A value for each parameter of the page's URL."""


def names():
    found = {}
    for path, public in MODULES.items():
        module = importlib.import_module(path)
        for name in public or module.__all__:
            found[f"{path}.{name}"] = describe(getattr(module, name))
    # These have no public name, but every result hands them out.
    result = trajscan.scan(
        trajscan.SAMPLES["atlantic-storms"].tracks, recorded="major", alpha="200km", permutations=19
    )
    for name in ("data", "sample", "test"):
        found[f"Result.{name}"] = {"members": members(type(getattr(result, name)))}
    found["Trajectories.source"] = {
        "members": members(type(trajscan.SAMPLES["atlantic-storms"].tracks.source))
    }
    return found


def describe(value):
    if inspect.isclass(value):
        bases = [
            base.__name__
            for base in value.__mro__[1:]
            if base.__name__ in trajscan.__all__ or issubclass(base, BaseException)
        ]
        if issubclass(value, BaseException):
            return {"bases": dict.fromkeys(bases, True)}
        return {
            "bases": dict.fromkeys(bases, True),
            "parameters": parameters(value),
            "members": members(value),
        }
    return {"parameters": parameters(value)} if inspect.isroutine(value) else {}


def members(kind):
    declared = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    public = {name for name in (*dir(kind), *declared) if name[0] != "_" or name in PROTOCOLS}
    found = {name: getattr(kind, name, None) for name in sorted(public - set(dir(tuple)))}
    found |= {name: getattr(kind, name) for name in PROTOCOLS if name in public}
    return {
        name: {"parameters": parameters(each)} if inspect.isfunction(_unbound(each)) else {}
        for name, each in found.items()
    }


def _unbound(member):
    return getattr(member, "__func__", member)


def parameters(function):
    """The place of each counts only if it can be given by position."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_"):
            continue
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            found["**" if each.kind is each.VAR_KEYWORD else "*"] = {"optional": True}
            continue
        facts = found[each.name] = {}
        if each.kind is not each.KEYWORD_ONLY:
            facts["place"] = place
        if each.kind is not each.POSITIONAL_ONLY:
            facts["keyword"] = True
        if each.default is not each.empty:
            facts |= {"optional": True, "default": repr(each.default)}
    return found


def choices():
    return {
        name: {"default": values[0], "values": dict.fromkeys(values, True)}
        for name, values in trajscan.CHOICES.items()
    }


def samples():
    return {
        name: {"labels": dict.fromkeys(sample.labels, True)}
        for name, sample in trajscan.SAMPLES.items()
    }


def commands():
    """The flags of the parser that `main` builds, and of each command."""
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=KeyboardInterrupt
    )
    with stop as parse:
        main(["--version"])
    parser = parse.call_args.args[0]
    (below,) = [each.choices for each in parser._actions if each.nargs == argparse.PARSER]
    return {name: {"parameters": _flags(each)} for name, each in {"": parser, **below}.items()}


def _flags(parser):
    return {
        flag: {"values": action.nargs} | ({} if action.required else {"optional": True})
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    }


def json_fields():
    found = {}
    for name, words in JSON_COMMANDS.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(words) == 0
        found[name] = _fields(json.loads(printed.getvalue()))
    return found


def _fields(value):
    """Field names, with the JSON type of each value. A null promises only the name."""
    if isinstance(value, dict):
        return {name: _fields(each) for name, each in value.items()}
    if isinstance(value, list):
        return {"[]": _fields(value[0]) if value else {}}
    kinds = {bool: "boolean", int: "number", float: "number", str: "string"}
    return kinds.get(type(value), {})


PARTS = {part.__name__: part for part in (names, choices, samples, commands, json_fields)}

if __name__ == "__main__":
    print(json.dumps({name: part() for name, part in PARTS.items()} | {"link": LINK}, indent=1))
