#!/usr/bin/env bash
# The part of installers.sh that runs in the booted root. It follows docs/install.md, with a simulated WP4.
set -euo pipefail
trap 'echo "FAILED at line $LINENO" >&2; journalctl --no-pager -n 40 -u "claywatch-*" -u influxdb >&2' ERR
[[ $(systemd-detect-virt) == systemd-nspawn ]] || { echo "Run installers.sh instead." >&2 && exit 2; }

deploy=/srv/claywatch/deploy
settings=/etc/claywatch-node/node.toml
cd /root

passed() { echo "PASSED: $*"; }

eventually() {
  for _ in $(seq 60); do
    "$@" && return
    sleep 1
  done
  return 1
}

# Asked of the gateway's API, over TLS that is verified.
readings() {
  python3 - <<'PYTHON'
import json, pathlib, ssl, urllib.request
token = pathlib.Path("api.token").read_text().strip()
url = "https://localhost:8000/api/v1/readings?node=roadside-1&channel=bench"
request = urllib.request.Request(url, headers={"Authorization": f"Bearer {token}"})
trust = ssl.create_default_context(cafile="roadside-1/ca.pem")
for reading in json.load(urllib.request.urlopen(request, context=trust))["readings"]:
    print(reading["time"], reading["suction_kpa"])
PYTHON
}

has_more_than() { (($(readings | wc -l) > $1)); }
settings_and_keys() { sha256sum /etc/claywatch/* /etc/claywatch-node/{*.toml,password} /var/lib/claywatch/broker/{ca,server}.*; }
node_was_restarted() { [[ $(systemctl show --value -p NRestarts claywatch-node) != 0 ]]; }
node_says() { [[ $(claywatch-node status $settings) == *"$1"* ]]; }

$deploy/install-gateway.sh --address localhost
claywatch node add roadside-1
claywatch token add check --role viewer >api.token
$deploy/install-node.sh roadside-1
systemd-run --quiet --uid claywatch-node -p StandardOutput=file:/root/instrument.toml \
  claywatch-node simulate wp4 --interval-s 1 --link /var/lib/claywatch-node/simulated
eventually grep -q channel instrument.toml
sed 's/^channel = .*/channel = "bench"/' instrument.toml >>$settings
systemctl restart claywatch-node
eventually has_more_than 0
passed "the installed node delivers to the installed gateway"

diff <(/opt/claywatch-node/bin/pip freeze | grep -v ^claywatch | tr A-Z_ a-z- | sort) \
  <(grep -F '==' $deploy/../requirements/node.txt | sort)
passed "the node has only the node's dependencies"

readings >before
settings_and_keys >sums
echo "# A later release." | tee -a $deploy/../{node/claywatch_node,gateway/claywatch_gateway}/__init__.py >/dev/null
$deploy/install-gateway.sh
$deploy/install-node.sh roadside-1
grep -q "A later release" /opt/claywatch/lib/*/site-packages/claywatch_gateway/__init__.py
grep -q "A later release" /opt/claywatch-node/lib/*/site-packages/claywatch_node/__init__.py
sha256sum --quiet --check sums
eventually has_more_than "$(readings | wc -l)"
[[ $(readings) == "$(cat before)"* ]]
passed "a second run upgrades both, and keeps readings, settings and keys"

systemctl start claywatch-ingest@9101
units=(claywatch-{node,gateway,broker,ingest@9101}.service)
complaints=$(systemd-analyze verify --man=no "${units[@]}" influxdb.service 2>&1)
[[ -z $complaints ]] || { echo "$complaints" && false; }
systemd-analyze security --no-pager | grep -E 'UNIT|claywatch|influxdb'
complaints=$(udevadm test /sys/class/mem/null 2>&1)
[[ $complaints == *"Reading rules file: /etc/udev/rules.d/70-claywatch.rules"* && $complaints != *70-claywatch.rules:[0-9]* ]]
passed "systemd and udev accept the units and rules"

mkdir -p /run/systemd/system/claywatch-node.service.d
printf '[Service]\nWatchdogSec=5\n' >/run/systemd/system/claywatch-node.service.d/quick.conf
systemctl daemon-reload
systemctl restart claywatch-node
sleep 12
if node_was_restarted; then false; fi
systemctl kill --signal STOP claywatch-node
eventually node_was_restarted
eventually has_more_than "$(readings | wc -l)"
passed "the watchdog leaves a working node alone, and restarts a frozen one"

claywatch backup backup.zip
claywatch node revoke roadside-1
eventually node_says "refused to sign us in"
claywatch node add roadside-1
$deploy/install-node.sh roadside-1
eventually has_more_than "$(readings | wc -l)"
systemctl --quiet is-active "${units[@]}"
passed "a revoked node is cut off, and returns with new credentials"
