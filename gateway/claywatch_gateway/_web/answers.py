"""A refusal as JSON for a program, or as a page for a person."""

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from claywatch_gateway._web.pages.rendering import render
from claywatch_gateway._web.refusals import refusal_for


def is_api(request: Request) -> bool:
    return str(request.scope["path"]).startswith(("/api/", "/metrics", "/openapi.json"))


def refuse(request: Request, error: Exception) -> Response:
    status, detail, fields = refusal_for(error)
    if is_api(request):
        return JSONResponse({"detail": detail, "fields": fields}, status, getattr(error, "headers", None))
    return render(request, "refusal.html", status, detail=detail, code=status)
