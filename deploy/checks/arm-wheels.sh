#!/usr/bin/env bash
# See that pip finds a ready-built wheel of every pinned package for a Raspberry Pi. Nothing is installed.
# Exits 1 if the node or the gateway lacks one on 64-bit ARM. What 32-bit lacks is only reported.
set -euo pipefail

requirements=$(dirname "$(readlink -f "$0")")/../../requirements
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
status=0

for target in node:aarch64 gateway:aarch64 node:armv7l node:armv6l; do
  part=${target%:*} machine=${target#*:}
  platforms=(--platform "manylinux2014_$machine" --platform "linux_$machine")
  for glibc in $(seq 17 36); do # Bookworm has glibc 2.36
    platforms+=(--platform "manylinux_2_${glibc}_$machine")
  done
  for python in 3.11 3.13; do # Bookworm's and Trixie's
    if python3 -m pip download --quiet --only-binary :all: --python-version $python "${platforms[@]}" \
      --dest "$scratch" -r "$requirements/$part.txt" 2>"$scratch/errors"; then
      echo "$part on $machine, Python $python: every wheel was found"
    else
      echo "$part on $machine, Python $python: $(grep ^ERROR "$scratch/errors" | tail -n 1)"
      [[ $machine != aarch64 ]] || status=1
    fi
  done
done
exit $status
