"""The embedded MQTT broker, for a gateway that names no other."""
