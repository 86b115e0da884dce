"""The usual way to log over MQTT, as a baseline: a JSON message for each reading, at QoS 1, with no receipts.

It is given every advantage that needs no outbox: lasting sessions, and a bridge that acknowledges a
message only once it is written, and retries until it is.

    python -m benchmarks.plain_bridge bridge BROKER_PORT STORE_PORT DATABASE
    python -m benchmarks.plain_bridge logger BROKER_PORT NAME PIPE ACCEPTED_FILE
"""

import http.client
import json
import sys
import time
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion


def connected(name: str, broker_port: int | str) -> Client:
    client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
    client.reconnect_delay_set(1, 2)
    client.connect_async("127.0.0.1", int(broker_port))
    return client


def message(channel: str, time_us: int, values: dict[str, float]) -> str:
    return json.dumps({"channel": channel, "time_us": time_us, "values": values})


def bridge(broker_port: str, store_port: str, database: str) -> None:
    store = http.client.HTTPConnection("127.0.0.1", int(store_port), timeout=20)

    def written(line: str) -> bool:
        try:
            store.request("POST", f"/write?db={database}&precision=u", line.encode())
            with store.getresponse() as response:
                response.read()
                return response.status == 204
        except (OSError, http.client.HTTPException):
            store.close()
            return False

    def write(_client, _data, heard) -> None:
        reading = json.loads(heard.payload)
        fields = ",".join(f"{name}={value}" for name, value in reading["values"].items())
        tags = f"channel={reading['channel']},node={heard.topic.removeprefix('plain/')}"
        while not written(f"readings,{tags} {fields} {reading['time_us']}"):
            time.sleep(0.2)

    client = connected("plain-bridge", broker_port)
    client.on_connect = lambda *_: client.subscribe("plain/+", qos=1)
    client.on_subscribe = lambda *_: print("Subscribed.", flush=True)
    client.on_message = write
    client.loop_forever(retry_first_connection=True)


def logger(broker_port: str, name: str, pipe: str, accepted_file: str) -> None:
    """Publish each line's values as one reading, and note each line that the MQTT client has taken."""
    client = connected(f"plain-{name}", broker_port)
    client.loop_start()
    with Path(pipe).open() as lines, Path(accepted_file).open("a", buffering=1) as accepted:
        for line in lines:
            values = {f"v{at}": float(value) for at, value in enumerate(line.split(","))}
            client.publish(f"plain/{name}", message("all", time.time_ns() // 1000, values), qos=1)
            accepted.write(line)


if __name__ == "__main__":
    {"bridge": bridge, "logger": logger}[sys.argv[1]](*sys.argv[2:])
