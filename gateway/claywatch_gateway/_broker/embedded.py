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
_OPENING_BYTES = 12  # up to the protocol's version, after the longest header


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
        connected = partial(_connected, broker)
        server = await self._loop.create_server(
            lambda: _Version3Only(asyncio.StreamReader(), connected), sock=self._socket
        )
        await self._stopping.wait()
        server.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), timeout=1)


class _Version3Only(asyncio.StreamReaderProtocol):
    """Turns an MQTT 5 client away at once. amqtt would misread its greeting, and wait for more of it."""

    _opening = b""

    def data_received(self, data: bytes) -> None:
        if len(self._opening) < _OPENING_BYTES:
            self._opening += data[: _OPENING_BYTES - len(self._opening)]
            if b"\0\4MQTT\5" in self._opening:
                return self.connection_lost(ConnectionRefusedError())
        return super().data_received(data)


async def _connected(broker: Broker, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        await broker.stream_connected(reader, writer, _LISTENER)
    finally:
        writer.close()
