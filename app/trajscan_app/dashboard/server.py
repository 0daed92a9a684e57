"""Serve the dashboard."""

import errno
import logging
import socket
import sys
import threading
import time
import warnings
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import resources
from typing import Any
from urllib.parse import urlencode

import trajscan
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import unproved
from trajscan_app.dashboard.access import Access
from trajscan_app.dashboard.runtime.memory import lasting

_USUAL_PORT = 5006
_FORGET_AFTER_MS = 30_000
_FIRST_VISIT_SECONDS = 5


def serve(
    first: Dataset,
    *,
    address: str,
    port: int | None,
    browser: bool,
    threads: int | None,
    allowed_hosts: Sequence[str],
    token: str | None,
    compiled: threading.Event,
    tile_url: str | None = None,
) -> None:
    """Run until interrupted. The page opens on `first`, and offers the samples too.

    Scans wait for `compiled`, which is from `trajscan.precompile`.
    """
    others = [sample for sample in trajscan.SAMPLES.values() if sample is not first.sample]
    datasets = [first, *map(Dataset.of_sample, others)]
    port = _free_port(address, port)
    access = Access(address, port, allowed_hosts, token)
    if first.sample or isinstance(first.load(), trajscan.Trajectories):
        # Only prepared data needs Dask, which Datashader would take its time to import.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    # All that is slow to import goes here: SciPy fails if it meets a half-imported Dask.
    with lasting():
        import holoviews as hv
        import panel as pn

        from trajscan_app.dashboard.map import raster
        from trajscan_app.dashboard.page import build_page
        from trajscan_app.dashboard.runtime.shortcuts import take_shortcuts
        from trajscan_app.dashboard.visits import Leave, Visits

        hv.extension("bokeh")
        take_shortcuts()
    # A tab that closes while something is being sent to it is no cause for a warning.
    logging.getLogger("bokeh.server.views.ws").setLevel(logging.ERROR)
    # Bokeh's script describes a late-built widget again with its first event, to no ill effect.
    warnings.filterwarnings("ignore", "reference already known")
    if not token and (allowed_hosts or not access.local):
        reach = ", ".join(allowed_hosts) if access.local else f"{address} port {port}"
        print(
            f"trajscan: warning: anyone who can reach {reach} can see this data. "
            "Add --token to ask for a secret.",
            file=sys.stderr,
        )
    visits = Visits()
    server: Any = pn.serve(
        {"/": lambda: build_page(datasets, threads, visits, compiled, tile_url)},
        extra_patterns=[("/leave", Leave, {"visits": visits})],
        address=address,
        port=port,
        # Asked only where Origin differs from Host. Bokeh cannot parse an IPv6 address here.
        websocket_origin=[host for host in access.allowed if "[" not in host],
        # Bokeh would write these into the page, where scripts could read them.
        exclude_cookies=[access.cookie_name],
        exclude_headers=["Cookie"],
        static_dirs={"assets": str(resources.files("trajscan_data") / "assets")},
        title="trajscan",
        show=False,
        start=False,
        verbose=False,
        location=False,
        # The page has its own heartbeat. Bokeh's raises an error if it meets a closing socket.
        keep_alive_milliseconds=0,
        unused_session_lifetime_milliseconds=_FORGET_AFTER_MS,
        check_unused_sessions_milliseconds=_FORGET_AFTER_MS // 3,
    )
    access.guard(server._tornado)  # Panel has no public way to check every route.
    server.start()
    host = "localhost" if address in ("0.0.0.0", "::", "") else address
    url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
    if token:
        url += "?" + urlencode({"token": token})
    print(f"trajscan is at {url} (Ctrl+C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    threading.Thread(target=_warm_up, args=(first, compiled, raster.warm_up), daemon=True).start()
    server.io_loop.start()


def _free_port(address: str, asked: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    port = _USUAL_PORT if asked is None else asked
    try:
        with socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        if taken and asked is None:
            return _free_port(address, 0)
        cause = "that port is in use" if taken else getattr(error, "strerror", None) or error
        raise trajscan.TrajscanError(
            f"Cannot listen on {address} port {port}: {cause}. Choose another --port or --address."
        ) from error


def _warm_up(
    dataset: Dataset, compiled: threading.Event, compile_drawing: Callable[[], None]
) -> None:
    """Load the scan's kernels and compile Datashader's, while the browser starts.

    Numba does one thing at a time. Loading is quick, so it goes first if there is anything to load.
    Compiling slows the whole process, so a visitor who is on the way gets an answer first.
    """
    if compiled.is_set():
        with suppress(trajscan.TrajscanError):  # The page says what is wrong.
            quick = {"eps": 0.1, "permutations": 1}
            trajscan.scan(dataset.load().overview, **{**unproved(dataset.options), **quick})
    else:
        compile_drawing()
    if dataset.load().plane is not None:
        trajscan.places()
    time.sleep(_FIRST_VISIT_SECONDS)
    compile_drawing()
