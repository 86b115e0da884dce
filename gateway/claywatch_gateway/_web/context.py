"""How a route reaches the running gateway."""

from typing import Annotated

from fastapi import Depends, Request

from claywatch_gateway._gateway import Gateway


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


Running = Annotated[Gateway, Depends(_gateway)]
