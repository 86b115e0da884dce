"""Refuse a request body that is too large, before it is held in memory."""

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from claywatch_gateway._web.answers import refuse

MAX_BODY_BYTES = 2**20
_TOO_LARGE = "The request is over the limit of 1 MiB. Use the claywatch command for a larger file."


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        declared = int(dict(scope.get("headers", ())).get(b"content-length", 0))
        if declared > MAX_BODY_BYTES:
            answer = await run_in_threadpool(refuse, Request(scope), HTTPException(413, _TOO_LARGE))
            return await answer(scope, receive, send)
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        return await self._app(scope, counted, send)
