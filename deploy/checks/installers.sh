#!/usr/bin/env bash
# Boot a fresh Debian root, run both installers in it twice, and see a reading through.
#
#   sudo deploy/checks/installers.sh NEW_FOLDER [SUITE [MIRROR]]
#
# It needs debootstrap, systemd-container and pip, and about 2 GB. The packages are fetched first, as this
# computer fetches its own. The root then boots with no network, so nothing in it can be reached.
set -euo pipefail

source_dir=$(cd "$(dirname "$(readlink -f "$0")")/../.." && pwd)
root=$(readlink -m "${1:?Name a new folder for the root.}")
[[ ! -e $root ]] || { echo "$root exists. Name a new folder." >&2 && exit 2; }

debootstrap --variant=minbase --include=systemd,systemd-sysv,dbus,udev "${2:-bookworm}" "$root" ${3:+"$3"} >/dev/null
echo gateway >"$root/etc/hostname"
echo "127.0.0.1 localhost gateway" >"$root/etc/hosts"
chroot "$root" apt-get update -qq
chroot "$root" apt-get install -qq --download-only --no-install-recommends \
  python3 python3-venv ca-certificates mosquitto influxdb
python_version=$(chroot "$root" apt-cache show python3 | sed -En 's/^Version: (3\.[0-9]+).*/\1/p' | head -n 1)
python3 -m pip download --quiet --no-deps --only-binary :all: --python-version "$python_version" --dest "$root/srv/wheels" \
  -r "$source_dir/requirements/gateway.txt" -r "$source_dir/requirements/build.txt"
mkdir "$root/srv/claywatch"
tar -C "$source_dir" --exclude __pycache__ -c pyproject.toml README.md requirements node analysis gateway deploy |
  tar -C "$root/srv/claywatch" -x

systemd-nspawn --quiet --boot --private-network --register=no --keep-unit --console=passive --machine=gateway \
  --directory="$root" >"$root/boot.log" 2>&1 &
container=$!
trap 'kill $container; wait' EXIT
for _ in $(seq 120); do
  init=$(pgrep --parent $container --exact systemd) && [[ -S /proc/$init/root/run/dbus/system_bus_socket ]] && break
  sleep 0.5
done
nsenter --all --target "$init" env -i PATH=/usr/local/bin:/usr/bin:/usr/sbin LANG=C.UTF-8 HOME=/root \
  PIP_NO_INDEX=1 PIP_FIND_LINKS=/srv/wheels bash /srv/claywatch/deploy/checks/inside-root.sh
