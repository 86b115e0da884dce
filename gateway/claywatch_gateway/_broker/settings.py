"""The `[broker]` settings."""

from pydantic import Field

from claywatch_node._settings_file import Settings


class BrokerSettings(Settings):
    host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    port: int = Field(1883, ge=1, le=65535, description="The port that nodes connect to.")
