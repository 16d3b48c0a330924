"""The routes that give data. They are a public interface, and all of them only read."""

import io
import json
import re
import threading
from dataclasses import asdict
from datetime import datetime
from urllib.parse import quote

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq import export
from daq.run import open_run
from daq.web import documents, metrics
from daq.web.feed import Feed, Snapshot, look_at
from daq.web.history import MOST_EVENTS, study_of

_PATIENCE_S = 1.5  # for a page, which asks again
_LONG_PATIENCE_S = 5.0  # half of Prometheus's time-out
_drawing = threading.Lock()  # Matplotlib is not thread-safe.


def _runs(request: Request) -> Response:
    looks = look_at(list(request.app.state.feeds.values()), _PATIENCE_S)
    return _json({"runs": [documents.summary(look) for look in looks]})


def _run(request: Request) -> Response:
    return _json(documents.detail(_feed(request).id, _snapshot(request)))


def _curves(request: Request) -> Response:
    snapshot = _snapshot(request)
    cell, unit = request.query_params.get("cell"), request.query_params.get("unit")
    cells = {u.cell for u in snapshot.units if cell in (None, u.cell) and unit in (None, u.unit)}
    if not cells:
        raise HTTPException(404, "This run has no such cell or unit.")
    traced = snapshot.history.curves(_PATIENCE_S)
    if traced is None:
        return _json({"progress": 0.0, "units": [], "cells": []})
    units = [u for u in traced.curves.units if u.cell in cells and unit in (None, u.unit)]
    return _json(
        {
            "progress": traced.progress,
            "units": [documents.unit_curve(curve) for curve in units],
            "cells": [documents.cell_curve(c) for c in traced.curves.cells if c.cell in cells],
        }
    )


def _events(request: Request) -> Response:
    limit = request.query_params.get("limit", "100")
    if not re.fullmatch("[0-9]{1,9}", limit) or not 1 <= int(limit) <= MOST_EVENTS:
        raise HTTPException(400, f"limit: give a whole number from 1 to {MOST_EVENTS}.")
    events = _snapshot(request).history.events(request.query_params.get("subject"))
    return _json({"events": [asdict(event) for event in events[: int(limit)]]})


def _fit(request: Request) -> Response:
    snapshot = _snapshot(request)
    log = [unit.log for unit in snapshot.units if unit.log]
    if not any(row.time_h for row in log):
        return _json({"current": True, "study": None})
    verdicts = (snapshot.plan, snapshot.status.state, [(r.status, r.estimate_h) for r in log])
    study, current = snapshot.history.fit(verdicts, snapshot.revision, _PATIENCE_S)
    return _json({"current": current, "study": study})


def _failures_csv(request: Request) -> Response:
    feed = _feed(request)
    return _csv(f"{feed.id}-failures.csv", export.failures(open_run(feed.path).failure_log()))


def _events_csv(request: Request) -> Response:
    feed = _feed(request)
    return _csv(f"{feed.id}-events.csv", export.events(open_run(feed.path)))


def _report(request: Request) -> Response:
    from daq.report import render_report

    feed = _feed(request)
    with _drawing:
        page = render_report(study_of(feed.path), [feed.path])
    return _download(f"{feed.id}-report.html", page.encode(), "text/html")


def _metrics(request: Request) -> Response:
    looks = look_at(list(request.app.state.feeds.values()), _LONG_PATIENCE_S)
    return Response(metrics.exposition(looks), media_type=metrics.CONTENT_TYPE)


ROUTES = (
    Route("/api/runs", _runs),
    Route("/api/runs/{run}", _run),
    Route("/api/runs/{run}/curves", _curves),
    Route("/api/runs/{run}/events", _events),
    Route("/api/runs/{run}/fit", _fit),
    Route("/api/runs/{run}/failures.csv", _failures_csv),
    Route("/api/runs/{run}/events.csv", _events_csv),
    Route("/api/runs/{run}/report.html", _report),
    Route("/metrics", _metrics),
)


def refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    return _json({"error": str(error)}, 503)


def _feed(request: Request) -> Feed:
    feed: Feed | None = request.app.state.feeds.get(request.path_params["run"])
    if feed is None:
        raise HTTPException(404, "No such run is served here. /api/runs lists them.")
    return feed


def _snapshot(request: Request) -> Snapshot:
    (look,) = look_at([_feed(request)], _LONG_PATIENCE_S)
    if look.snapshot is None:
        raise HTTPException(503, look.error or "The run file is still being read. Ask again.")
    return look.snapshot


def _json(document: object, status: int = 200) -> Response:
    text = json.dumps(document, default=datetime.isoformat, allow_nan=False, separators=(",", ":"))
    return Response(text, status, media_type="application/json")


def _csv(name: str, table: export.Table) -> Response:
    from daq.tables import write_csv

    write_csv(stream := io.StringIO(), *table)
    text = stream.getvalue()
    # As in an exported file: Excel needs a byte-order mark to see UTF-8, and ASCII needs none.
    return _download(name, text.encode("ascii" if text.isascii() else "utf-8-sig"), "text/csv")


def _download(name: str, content: bytes, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
