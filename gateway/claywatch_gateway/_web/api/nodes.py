"""The nodes, the account of their readings, and what was set aside."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from claywatch_gateway._fleet.nodes import Node
from claywatch_gateway._ingest.intake import replay
from claywatch_gateway._ingest.set_aside import SetAside, count_set_aside, list_set_aside
from claywatch_gateway._store.interface import PAGE
from claywatch_gateway._times import now_us
from claywatch_gateway._web.context import Running
from claywatch_node._names import Name

router = APIRouter(tags=["Nodes"])


class Nodes(BaseModel):
    nodes: list[Node]


class SetAsideList(BaseModel):
    """`count` is of all that there is, even past the limit."""

    set_aside: list[SetAside]
    count: int


class Replayed(BaseModel):
    stored: int
    still_set_aside: int


@router.get("/nodes")
def nodes(gateway: Running) -> Nodes:
    """Each node's last status, and how many of its readings are received, on their way or lost."""
    return Nodes(nodes=gateway.fleet.nodes())


@router.get("/set-aside")
def set_aside(
    gateway: Running, node: Name | None = None, limit: Annotated[int, Query(ge=1, le=PAGE)] = 1000
) -> SetAsideList:
    """What could not be stored, with the reason."""
    counts = count_set_aside(gateway.store)
    count = sum(counts.values()) if node is None else counts.get(node, 0)
    return SetAsideList(set_aside=list_set_aside(gateway.store, node, limit), count=count)


@router.post("/set-aside/replay")
def replay_set_aside(gateway: Running, node: Name | None = None) -> Replayed:
    """Try again to store what was set aside, once the cause is mended."""
    items = list_set_aside(gateway.store, node)
    stored = replay(gateway.store, gateway.installation.calibrations(), items, now_us())
    return Replayed(stored=stored, still_set_aside=len(items) - stored)
