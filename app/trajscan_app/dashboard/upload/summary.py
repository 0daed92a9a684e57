"""What the dialog says of the files. All of it may be a visitor's text, and is escaped."""

from typing import Any

import pandas as pd

import trajscan
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.upload.draft import TITLES, Attempt, Draft

_ROWS, _COLUMNS, _LETTERS = 5, 60, 40


def first_look(attempt: Attempt) -> str:
    return f'<div class="first-look">{_preview_table(attempt.preview)}{attempt.sketch}</div>'


def _preview_table(preview: trajscan.Preview | None) -> str:
    """The first rows, with each role above its column. Those columns come first."""
    if preview is None:
        return ""
    names = list(preview.rows.columns)
    roles = {
        part: TITLES[role]
        for role, name in preview.columns.items()
        if name
        for part in ([name] if name in names else name.split("+"))
    }
    names = sorted(names, key=lambda name: name not in roles)[:_COLUMNS]
    head = "".join(
        f'<th scope="col">{tag("small", roles.get(name, ""))}{tag("span", name)}</th>'
        for name in names
    )
    body = "".join(
        f"<tr>{''.join(tag('td', _cell(value)) for value in row)}</tr>"
        for row in preview.rows[names].head(_ROWS).itertuples(index=False)
    )
    return (
        '<div class="rows" tabindex="0" role="region" aria-label="The first rows">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def findings(draft: Draft) -> str:
    """Errors, and what was guessed or dropped."""
    attempt = draft.attempt
    errors = "".join(tag("p", text, "error") for text in (draft.refusal, attempt.error) if text)
    notes = "".join(tag("p", note, "note") for note in attempt.notes)
    return f'<div role="alert">{errors}</div>{notes}'


def outcome(draft: Draft, unset: list[str]) -> str:
    dataset = draft.attempt.dataset
    if draft.busy:
        text = "Reading…"
    elif draft.attempt.preview is not None and unset:
        text = f"Choose: {', '.join(unset)}."
    else:
        text = "" if dataset is None else dataset.story
    return f'<div role="status">{tag("p", text, "outcome")}</div>'


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return f"({len(value):,} bytes)"
    text = "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)
    return text if len(text) <= _LETTERS else text[: _LETTERS - 1] + "…"
