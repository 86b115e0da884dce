"""A connection to the MQTT broker that keeps itself up, for the node and the gateway alike."""

import logging
import random
import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode
from pydantic import Field, field_validator

from claywatch_node._errors import UserError
from claywatch_node._settings_file import Settings, SettingsPath, read_secret

log = logging.getLogger(__name__)

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_CONNECT_TIMEOUT_S = 10.0
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.25, 8.0
_UNSUPPORTED_PROTOCOL = 0x84


class MqttSettings(Settings):
    url: str = Field(description="The broker: mqtt://HOST:1883, or mqtts://HOST:8883 for TLS.")
    username: str | None = Field(None, description="The name to sign in to the broker with.")
    password_file: SettingsPath | None = Field(None, description="A file that holds the password.")
    password_env: str | None = Field(None, description="An environment variable that holds the password.")
    ca_file: SettingsPath | None = Field(
        None, description="The certificate that vouches for the broker. Without it, the system's are used."
    )
    keepalive_s: int = Field(10, ge=1, le=3600, description="A dead link is noticed within twice this time.")

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if "@" in url:
            raise ValueError("must not hold a password. Use username, and password_file or password_env")
        try:
            parts = urlsplit(url.strip())
            usable = parts.scheme in _PORTS and (parts.hostname or "").encode("idna") and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise ValueError("should look like mqtt://HOST:1883, or mqtts://HOST:8883 for TLS")
        return url.strip()


class Link:
    """Connects, subscribes, and after any failure tries again with a jittered wait.

    Each connection has a new client, so that paho queues nothing across them: the outbox alone decides
    what is sent again. Callbacks run on the network thread, and what they raise is logged.
    `problem` says in plain words what is wrong, and is None while all is well.
    """

    def __init__(
        self,
        settings: MqttSettings,
        *,
        client_id: str,
        subscriptions: Sequence[str] = (),
        on_message: Callable[[str, bytes], None] = lambda topic, payload: None,
        on_connect: Callable[[], None] = lambda: None,
        will: tuple[str, bytes] | None = None,
        password: str | None = None,
    ) -> None:
        self._settings = settings
        self._client_id = client_id
        self._subscriptions = subscriptions
        self._on_message = on_message
        self._on_connect = on_connect
        self._will = will
        self._password = password or read_secret(settings.password_file, settings.password_env)
        self._address = urlsplit(settings.url)
        self._tls = _tls_context(settings) if self._address.scheme == "mqtts" else None
        self._client: Client | None = None
        self._changed = threading.Event()
        self._stopping = threading.Event()
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._keep_up, name="mqtt", daemon=True)
        self.problem: str | None = f"Not yet connected to the broker at {settings.url}."

    @property
    def connected(self) -> bool:
        return self._client is not None

    def start(self) -> None:
        self._thread.start()

    def wait_for_first_try(self) -> bool:
        """Wait until the first attempt has ended, and say whether it connected."""
        self._tried.wait(3 * _CONNECT_TIMEOUT_S)
        return self.connected

    def stop(self) -> None:
        """Disconnect cleanly, so that the broker does not publish the will."""
        self._stopping.set()
        self._changed.set()
        if self._thread.is_alive():
            self._thread.join(timeout=2)

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, wait_s: float = 0) -> bool:
        """Hand a message to the broker if there is a connection. True does not mean that it arrived."""
        if (client := self._client) is None:
            return False
        sent = client.publish(topic, payload, qos=1, retain=retain)
        if wait_s and sent.rc == MQTTErrorCode.MQTT_ERR_SUCCESS:
            sent.wait_for_publish(wait_s)
            return sent.is_published()
        return sent.rc == MQTTErrorCode.MQTT_ERR_SUCCESS

    def _keep_up(self) -> None:
        wait_s = _FIRST_WAIT_S
        while not self._stopping.is_set():
            # Only MQTT 5 says when a topic is denied, but the embedded broker speaks only 3.1.1.
            outcome = self._session(MQTTProtocolVersion.MQTTv5)
            if outcome == "turned away":
                outcome = self._session(MQTTProtocolVersion.MQTTv311)
            if outcome == "turned away":
                self._report("closed the connection. Check the port, and whether it needs mqtts://")
            self._tried.set()
            wait_s = _FIRST_WAIT_S if outcome == "served" else min(2 * wait_s, _LONGEST_WAIT_S)
            self._stopping.wait(random.uniform(wait_s / 2, wait_s) + random.uniform(0, _FIRST_WAIT_S))

    def _session(self, protocol: MQTTProtocolVersion) -> str:
        """One connection from start to end: "served", "failed", or "turned away" before any answer."""
        answers: list[ReasonCode] = []
        ended = threading.Event()
        client = self._new_client(protocol, answers, ended)
        self._changed.clear()
        try:
            port = self._address.port or _PORTS[self._address.scheme]
            client.connect(self._address.hostname or "", port, self._settings.keepalive_s)
        except ssl.SSLCertVerificationError as error:
            self._report(f"has a certificate that cannot be verified ({error.verify_message}). Check ca_file")
            return "failed"
        except OSError as error:
            self._report(f"cannot be reached ({error.strerror or error}). Check the url, and that it runs")
            return "failed"
        client.loop_start()
        try:
            if not self._stopping.is_set():
                self._changed.wait(_CONNECT_TIMEOUT_S)
            if answers and not answers[0].is_failure:
                self._serve(client, ended)
                return "served"
            if (ended.is_set() and not answers) or (answers and answers[0].value == _UNSUPPORTED_PROTOCOL):
                return "turned away"
            refused = (
                f"refused to sign us in ({answers[0]}). Check the username and password" if answers else ""
            )
            self._report(refused or "does not answer. Check the network")
            return "failed"
        finally:
            self._client = None
            _close(client, ended)

    def _serve(self, client: Client, ended: threading.Event) -> None:
        if self._subscriptions:
            client.subscribe([(subscription, 1) for subscription in self._subscriptions])
        self._client, self.problem = client, None
        self._tried.set()
        log.info("Connected to the broker at %s.", self._settings.url)
        _guarded(self._on_connect)
        while not (ended.is_set() or self._stopping.is_set()) and client.is_connected():
            self._changed.wait(1.0)
            self._changed.clear()
        self._report("was lost")

    def _new_client(
        self, protocol: MQTTProtocolVersion, answers: list[ReasonCode], ended: threading.Event
    ) -> Client:
        def answered(_client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
            answers.append(reason)
            self._changed.set()

        def closed(*_: Any) -> None:
            ended.set()
            self._changed.set()

        def received(_client: Client, _data: Any, message: MQTTMessage) -> None:
            _guarded(lambda: self._on_message(message.topic, message.payload))

        client = Client(
            CallbackAPIVersion.VERSION2, self._client_id, protocol=protocol, reconnect_on_failure=False
        )
        client.connect_timeout = _CONNECT_TIMEOUT_S
        client.max_inflight_messages = 20
        client.max_queued_messages = 10_000
        client.on_connect, client.on_disconnect, client.on_message = answered, closed, received
        client.on_publish = lambda _client, _data, _id, reason, _properties: self._judge([reason])
        client.on_subscribe = lambda _client, _data, _id, reasons, _properties: self._judge(reasons)
        client.on_socket_open = _send_at_once
        if self._settings.username is not None:
            client.username_pw_set(self._settings.username, self._password)
        if self._tls is not None:
            client.tls_set_context(self._tls)
        if self._will is not None:
            client.will_set(*self._will, qos=1, retain=True)
        return client

    def _judge(self, reasons: Sequence[ReasonCode]) -> None:
        if denial := next((reason for reason in reasons if reason.is_failure), None):
            self._report(f"denied one of our topics ({denial}). A node's name must match its username")
        elif self.connected:
            self.problem = None

    def _report(self, trouble: str) -> None:
        if not self._stopping.is_set():
            self.problem = f"The broker at {self._settings.url} {trouble}."
            log.warning("%s Will keep trying.", self.problem)


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise UserError(
            f"{settings.ca_file}: is not a readable PEM certificate ({error.strerror}). Check ca_file."
        ) from None


def _send_at_once(_client: Client, _data: Any, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _close(client: Client, ended: threading.Event) -> None:
    """End a connection, by force if a dead link will not even take the goodbye."""
    connection: Any = client.socket()
    client.disconnect()
    if connection is not None and not ended.wait(1.0):
        _guarded(lambda: connection.fileno() < 0 or connection.shutdown(socket.SHUT_RDWR))
    client.loop_stop()


def _guarded(callback: Callable[[], object]) -> None:
    try:
        callback()
    except Exception as error:
        log.error("An MQTT event could not be handled: %r", error)
