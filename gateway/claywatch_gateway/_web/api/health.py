"""Whether the gateway can take readings."""

from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel

from claywatch_gateway._web.context import Running

router = APIRouter(tags=["Health"])


class Health(BaseModel):
    """`broker` and `store` are each "ok", or what is wrong. `cause` joins all that is wrong."""

    status: Literal["ok", "down"]
    broker: str
    store: str
    cause: str | None


@router.get("/health", responses={503: {"model": Health}})
def health(gateway: Running, response: Response) -> Health:
    """200 when the broker and the store both answer, else 503 with the cause."""
    problems = gateway.problems()
    cause = " ".join(filter(None, problems.values())) or None
    response.status_code = 503 if cause else 200
    return Health(
        status="down" if cause else "ok",
        broker=problems["broker"] or "ok",
        store=problems["store"] or "ok",
        cause=cause,
    )
