"""How the gateway's own processes reach the broker, whichever one it is."""

import secrets
from collections.abc import Callable, Sequence

from claywatch_gateway._listening import address_for_clients
from claywatch_gateway._settings import GatewaySettings
from claywatch_node._link import Link, MqttSettings


def gateway_link(
    settings: GatewaySettings,
    subscriptions: Sequence[str] = (),
    on_message: Callable[[str, bytes], None] = lambda topic, payload: None,
) -> Link:
    embedded = f"mqtt://{address_for_clients(settings.broker.host, settings.broker.port)}"
    return Link(
        settings.mqtt or MqttSettings(url=embedded),
        client_id=f"claywatch-gateway-{secrets.token_hex(4)}",
        subscriptions=subscriptions,
        on_message=on_message,
    )
