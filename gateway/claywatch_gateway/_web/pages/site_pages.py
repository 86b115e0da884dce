"""A site's page."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from claywatch_gateway._sites.result import STRESS_LIMITS
from claywatch_gateway._web.api import sites
from claywatch_gateway._web.context import Running
from claywatch_gateway._web.pages.forms import Form, errors_of
from claywatch_gateway._web.pages.rendering import render

router = APIRouter()


class _Barrier(BaseModel):
    width_m: float = Field(ge=0, le=100)


@router.get("/sites/{name}")
def site_page(
    request: Request, gateway: Running, name: str, width_m: Annotated[str, Query(max_length=32)] = ""
) -> Response:
    site, form, what_if = sites.site(gateway, name), Form(width_m=width_m.strip()), None
    with errors_of(["width_m"], {"": "width_m"}) as errors:
        if form["width_m"]:
            what_if = sites.site_barrier(gateway, name, _Barrier(**form.numbers("width_m")).width_m)
    return render(
        request,
        "site.html",
        site=site,
        alerts=[one for one in gateway.alerts.open() if one.page == f"/sites/{name}"],
        what_if=what_if,
        form=form,
        errors=errors,
        limits=STRESS_LIMITS,
    )
