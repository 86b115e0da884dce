"""The later pass over stored readings: bring suctions up to their calibration, and set review flags."""

import json
import logging

from claywatch_gateway._signals.calibrations import CalibrationBook
from claywatch_gateway._signals.convert import derive
from claywatch_gateway._signals.neighbours import REACH, review_flags
from claywatch_gateway._store.interface import Record, Row, Store
from claywatch_gateway._times import DAY_US
from claywatch_node.wire._messages import LAST_TIME_US

log = logging.getLogger(__name__)

APPLIED = "applied_calibrations"
_CONTEXT = 4 * REACH
_LONGEST_RUN = 2000


def review(
    store: Store,
    book: CalibrationBook,
    node: str,
    channel: str,
    start_us: int = 0,
    end_us: int = LAST_TIME_US,
    *,
    recompute: bool = False,
) -> int:
    """Review a span and the readings next to it. Gives the number of suctions that changed.

    Suction is derived again where its calibration is out of date, or everywhere with `recompute`.
    """
    before = _with_whole_run(store, store.rows(node, channel, 0, start_us, _CONTEXT, latest=True))
    changed = 0
    for page in store.pages(node, channel, start_us, end_us):
        current = [_up_to_date(row, book, recompute) for row in page]
        if stale := [new for new, old in zip(current, page, strict=True) if new.derived != old.derived]:
            store.write(stale)
            changed += len(stale)
        before = _flag(store, before, current)
    if end_us < LAST_TIME_US and (after := store.rows(node, channel, end_us, LAST_TIME_US, _CONTEXT)):
        _flag(store, before, after, open_end=len(after) == _CONTEXT)
    return changed


def apply_calibrations(store: Store, book: CalibrationBook) -> dict[tuple[str, str], int]:
    """Recompute each channel whose calibrations have changed, and count the suctions that changed in each.

    If it is cut short, the next call takes it up.
    """
    applied = {(record.node, record.key): record.body for record in store.records(APPLIED)}
    changed = {}
    for node, channel in sorted(applied.keys() | book.by_channel.keys()):
        ids = [calibration.id for calibration in book.by_channel.get((node, channel), [])]
        wanted = json.dumps(ids) if ids else None
        if applied.get((node, channel)) != wanted:
            if count := review(store, book, node, channel):
                log.info("Recomputed %d suctions of %s/%s for its calibrations.", count, node, channel)
            store.put([Record(APPLIED, node, channel, wanted)])
            changed[node, channel] = count
    return changed


def _up_to_date(row: Row, book: CalibrationBook, recompute: bool) -> Row:
    calibration = book.covering(row.node, row.channel, row.time_us)
    if not recompute and row.derived.calibration == (calibration.id if calibration else ""):
        return row
    return row._replace(derived=derive(row.measured, calibration))


def _flag(store: Store, before: list[Row], rows: list[Row], *, open_end: bool = False) -> list[Row]:
    """Flag rows in the light of those before them. Gives the context for the rows that follow."""
    together = before + rows
    flagged = [
        row._replace(review_flags=flags) for row, flags in zip(together, review_flags(together), strict=True)
    ]
    # Rows at a cut end lack neighbours that the store has, so they may gain a flag but not lose one.
    first = REACH if len(before) >= _CONTEXT else 0
    last = len(together) - (_CONTEXT - REACH if open_end else 0)
    changes = {
        index: new
        for index, (new, old) in enumerate(zip(flagged, together, strict=True))
        if new.review_flags != old.review_flags
        and (first <= index < last or set(new.review_flags) - {"spike"} > set(old.review_flags))
    }
    if changes:
        store.mark(list(changes.values()))
    together = [changes.get(index, row) for index, row in enumerate(together)]
    run = _unflagged_run(together)
    return together[-max(_CONTEXT, min(run, _LONGEST_RUN)) :]


def _with_whole_run(store: Store, context: list[Row]) -> list[Row]:
    """Reach further back while the context is all one value, to see how long that has lasted."""
    if len(context) < _CONTEXT or _unflagged_run(context) < _CONTEXT:
        return context
    node, channel, time_us = context[0][:3]
    return (
        store.rows(node, channel, max(time_us - 8 * DAY_US, 0), time_us, _LONGEST_RUN, latest=True) + context
    )


def _unflagged_run(rows: list[Row]) -> int:
    """How many rows at the end repeat one another without yet being flagged as stuck."""
    last = rows[-1]
    if last.derived.suction_kpa is None or "stuck" in last.review_flags:
        return 0
    differing = (n for n, row in enumerate(reversed(rows)) if row.measured.values != last.measured.values)
    return next(differing, len(rows))
