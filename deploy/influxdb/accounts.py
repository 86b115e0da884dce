"""Give InfluxDB 1 claywatch's database and users: `accounts.py URL FOLDER`. FOLDER holds their passwords."""

import base64
import json
import sys
import time
import urllib.parse
import urllib.request
from pathlib import Path
from urllib.error import HTTPError

PATIENCE_S = 600
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until_up(url: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            DIRECT.open(f"{url}/ping", timeout=10).close()
            return
        except OSError:
            if time.monotonic() > deadline:
                sys.exit(f"InfluxDB does not answer at {url}. See why with: sudo journalctl -u influxdb")
            time.sleep(0.2)


def execute(url: str, admin_password: str, statement: str) -> None:
    pair = base64.b64encode(f"admin:{admin_password}".encode()).decode()
    form = urllib.parse.urlencode({"q": statement}).encode()
    request = urllib.request.Request(f"{url}/query", form, {"Authorization": f"Basic {pair}"})
    try:
        with DIRECT.open(request, timeout=60) as response:
            error = json.load(response)["results"][0].get("error")
    except HTTPError as refusal:
        error = refusal.reason
    if error and error != "user already exists":
        sys.exit(f"InfluxDB at {url} refused the setup ({error}). Check influxdb-admin.password.")


def quoted(password: str) -> str:
    return "'" + password.replace("\\", "\\\\").replace("'", "\\'") + "'"


def main(url: str, folder: Path) -> None:
    admin, claywatch, grafana = (
        (folder / f"influxdb{part}.password").read_text().strip() for part in ("-admin", "", "-grafana")
    )
    wait_until_up(url)
    for statement in (
        f'CREATE USER "admin" WITH PASSWORD {quoted(admin)} WITH ALL PRIVILEGES',
        'CREATE DATABASE "claywatch"',
        f'CREATE USER "claywatch" WITH PASSWORD {quoted(claywatch)}',
        'GRANT ALL ON "claywatch" TO "claywatch"',
        f'CREATE USER "grafana" WITH PASSWORD {quoted(grafana)}',
        'GRANT READ ON "claywatch" TO "grafana"',
    ):
        execute(url, admin, statement)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
