"""The web application: its routes, and what stands before them."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from claywatch_gateway._gateway import Gateway
from claywatch_gateway._web.api import alerts, export, health, lab, metrics, nodes, readings, sites
from claywatch_gateway._web.body_limit import BodyLimit
from claywatch_gateway._web.refusals import REFUSED, refusal_for


def make_app(gateway: Gateway) -> FastAPI:
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(title="claywatch", version=version("claywatch"), docs_url=None, redoc_url=None)
    app.state.gateway = gateway
    for subject in (health, readings, export, nodes, lab, sites, alerts):
        app.include_router(subject.router, prefix="/api/v1")
    app.include_router(metrics.router)
    for kind in REFUSED:
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(BodyLimit)
    return app


def _refuse(_request: Request, error: Exception) -> Response:
    status, detail, fields = refusal_for(error)
    return JSONResponse({"detail": detail, "fields": fields}, status, getattr(error, "headers", None))
