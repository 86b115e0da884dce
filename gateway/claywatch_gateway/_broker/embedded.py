"""Run amqtt in a thread of its own."""

import asyncio
import logging
import socket
import threading
from contextlib import suppress
from functools import partial

from amqtt.broker import Broker

from claywatch_gateway._broker.settings import BrokerSettings
from claywatch_gateway._listening import listen_on

_LISTENER = "default"


class EmbeddedBroker:
    """It keeps nothing across a restart, and need not: nodes resend whatever has no receipt."""

    def __init__(self, settings: BrokerSettings) -> None:
        self._socket = listen_on(settings.host, settings.port, setting="port under [broker]")
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="broker", daemon=True)

    def start(self) -> None:
        # It logs a traceback for every dropped connection, and for every client that first tries MQTT 5.
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._loop.set_exception_handler(lambda _loop, _context: None)
        self._thread.start()

    def stop(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join(timeout=3)
        self._socket.close()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        broker = Broker({"listeners": {_LISTENER: {"type": "external"}}, "plugins": plugins})
        await broker.start()
        server = await asyncio.start_server(partial(_connected, broker), sock=self._socket)
        await self._stopping.wait()
        server.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), timeout=1)


async def _connected(broker: Broker, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        await broker.stream_connected(reader, writer, _LISTENER)
    finally:
        writer.close()
