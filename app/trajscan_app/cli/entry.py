"""From the words of a command to its exit status."""

import argparse
import os
import sys
import threading
import warnings
from contextlib import nullcontext

import trajscan
from trajscan_app.cli.arguments import given, parse
from trajscan_app.cli.console import spell_out_symbols, tell
from trajscan_app.dashboard.runtime.memory import lasting

_MISTAKE, _INTERRUPTED = 2, 130


def main(argv: list[str] | None = None) -> int:
    # Warnings are shown from the results that carry them, in the terminal or in the page.
    warnings.simplefilter("ignore", trajscan.TrajscanWarning)
    spell_out_symbols()
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        if arguments.command == "serve":
            arguments.compiled = _start_compiling(arguments)
        with lasting() if arguments.command == "serve" else nullcontext():
            from trajscan_app.cli.commands import carry_out  # Slow, so --help comes before it.
        carry_out(arguments)
    except trajscan.TrajscanError as error:
        tell("error", [str(error)])
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _start_compiling(arguments: argparse.Namespace) -> threading.Event:
    """Started before the libraries and the data are loaded, so as to overlap with that."""
    sample = trajscan.SAMPLES.get(arguments.sample)
    options = {**(sample.options if sample else {}), **given(arguments, ("model", "shape"))}
    return trajscan.precompile(**{key: options[key] for key in options.keys() & {"model", "shape"}})
