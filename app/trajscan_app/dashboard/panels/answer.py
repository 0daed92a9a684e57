"""The card that says what was found."""

import panel as pn

import trajscan
from trajscan_app.analysis import findings, keywords, periods, proofs, wording
from trajscan_app.analysis.markup import facts, histogram, tag
from trajscan_app.analysis.runs import Run
from trajscan_app.dashboard.panels.causes import differences_fold, remedies
from trajscan_app.dashboard.panels.comparison import compared
from trajscan_app.dashboard.panels.proving import prove_button
from trajscan_app.dashboard.panels.saved import saved_comparison
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import on_edit, watch
from trajscan_app.dashboard.widgets.parts import PickTable, html, styled

_FIRST_FIGURES = ("Expected by chance", "Relative risk")


def answer_card(state: State) -> pn.Column:
    status, head, own, details = html("status"), html("answer"), html("own"), html("details")
    comparison, notes = html("comparison"), html("notes")
    parts = (
        status,
        prove_button(state),
        head,
        remedies(state),
        comparison,
        _ranking(state),
        details,
        own,
    )
    card = pn.Column(
        *parts,
        saved_comparison(state),
        notes,
        differences_fold(state),
        **styled("card"),
    )

    def show_answer() -> None:
        head.object, details.object = _head(state), "" if state.presenting else _details(state)
        notes.object = _notes(state.run) if state.run else ""

    def show_comparison() -> None:
        comparison.object = compared(state.pinned, state.run) if state.pinned and state.run else ""

    def show_status() -> None:
        status.object = _status(state)

    watch(state, show_status, "progress", "error", "rank", "presenting")
    watch(state, show_comparison, "pinned", "run")
    watch(state, lambda: setattr(own, "object", _own(state)), "own_score", "run")
    watch(state, show_answer, "run", "rank", "error", "presenting")
    return card


def _notes(run: Run) -> str:
    # An upload's notes name its fields already. Other files were opened by a command.
    notes = [*map(keywords.for_terminal, run.dataset.load().source.warnings)]
    notes += map(keywords.for_page, run.result.warnings)
    return "".join(tag("p", note, "note") for note in notes)


def _status(state: State) -> str:
    if state.progress is None:
        title = f"Region {state.rank + 1}" if state.rank else "Most anomalous region"
        if state.presenting:  # Nothing else on the page says what the data is.
            title = state.dataset.title + (f": {title}" if state.rank else "")
        return tag("div", "No result" if state.error else title, "eyebrow idle")
    done, stage = state.progress
    bar = (
        f'<div class="bar" role="progressbar" aria-label="Scan" aria-valuenow="{100 * done:.0f}">'
        f'<i style="width: {max(done, 0.08):.0%}"></i></div>'
    )
    return tag("div", f"{stage}…", "eyebrow busy") + bar


def _head(state: State) -> str:
    run, found = state.run, state.found
    if state.error:
        return f'<div role="alert">{tag("p", state.error, "error")}</div>'
    if run is None or found is None:
        return ""
    simulated = run.selection.planted or (run.dataset.sample and run.dataset.sample.simulated)
    badge = tag("span", "Simulated", "badge") if simulated else ""
    score = tag("span", wording.phi_equals(found.phi, exact=not run.is_estimate), "phi")
    sentence = tag("p", findings.sentence(run.result, found, run.dataset), "sentence")
    if where := wording.where(found.region, run.dataset.load()):
        sentence += tag("p", where, "aside where")
    look = f"doubtful {found.verdict}" if found.verdict in findings.DOUBTS else ""
    words = f'<div class="score">{score}{badge}</div>{sentence}{_verdict(run, found)}'
    if proof := proofs.claim(run.result, found, run.dataset):
        words += tag("p", proof[0], "proof") + tag("p", proof[1], "aside covered")
    return f'<div class="{look}" role="status">{words}</div>'


def _verdict(run: Run, found: trajscan.ScoredRegion) -> str:
    if run.is_estimate:
        sample = f"From a sample of {len(run.selection.tracks):,}. The exact Φ is on its way."
        if isinstance(run.dataset.load(), trajscan.Trajectories):
            sample = "A first look, with a coarser ε. The full search is on its way."
        return tag("p", sample, "verdict pending")
    if not (words := findings.verdict(found)):
        return (
            tag("p", "The p-value is on its way.", "verdict pending")
            if run.result.settings.permutations
            else ""
        )
    if found.verdict == "confounded":  # The plain test's histogram would say the opposite.
        return tag("p", words[0], "verdict")
    return tag("p", words[0], "verdict") + histogram(found) + tag("p", findings.MANY_TRIES, "aside")


def _own(state: State) -> str:
    own, run = state.own_score, state.run
    if own is None or run is None:
        return ""
    best = run.result.best
    beside = f", {own.phi / best.phi:.0%} of the best" if best else ""
    rows = [
        *wording.counts(own, own.best, run.dataset),
        (own.region.shape.capitalize(), wording.size(own.region, run.dataset)),
    ]
    if own.region.window:
        rows.append(("When", periods.when_of(own.region, run.dataset)))
    title = tag("b", f"Your region: Φ = {wording.phi(own.phi)}", "own-phi") + tag("span", beside)
    made = "drawn region" if state.own_region else "moved window"
    caution = tag("p", f"A {made} has no p-value.", "aside")
    return f'<div class="yours">{title}{facts(rows)}{caution}</div>'


def _details(state: State) -> str:
    run, found = state.run, state.found
    if run is None:
        return ""
    result = run.result
    test = f" + {result.seconds['test']:.2f} s for p" if result.test else ""
    rows = [
        ("Searched", wording.sample_used(result, run.dataset)),
        ("Time", f"{result.seconds['scan']:.2f} s{test}"),
    ]
    more = ""
    if found:
        figures = [row for row in wording.figures(result, found, run.dataset) if row[0] != "Where"]
        shown = 2 + sum(name in _FIRST_FIGURES for name, _ in figures)
        reason = "".join(tag("p", line, "aside") for line in findings.verdict(found)[1:])
        rest = facts(figures[shown:] + rows) + reason
        more = f"<details><summary>More figures</summary>{rest}</details>"
        rows = figures[:shown]
    return facts(rows) + more


def _ranking(state: State) -> PickTable:
    header = ["#", "Φ", "Observed", "Expected", "Risk", "p"]
    table = PickTable(
        title="Ranked regions", header=header, visible=False, **styled("picker", "ranking")
    )
    put = on_edit(table, lambda rank: state.param.update(rank=rank, picked_track=None))

    def cells(run: Run, rank: int) -> list[str]:
        found = run.result.regions[rank]
        risk = "" if found.relative_risk is None else f"{found.relative_risk:.2f}"
        counts = (
            wording.amount(value, run.result, run.dataset)
            for value in (found.observed, found.expected)
        )
        p = "confounded" if found.verdict == "confounded" else wording.p_value(found.p_value)
        return [str(rank + 1), wording.phi(found.phi), *counts, risk, p]

    def show() -> None:
        run = state.run
        rows = [cells(run, rank) for rank in range(len(run.result.regions))] if run else []
        put(rows=rows, value=state.rank, visible=len(rows) > 1)

    watch(state, show, "run", "rank")
    return table
