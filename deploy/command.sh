#!/bin/sh
# Installed as /usr/local/bin/claywatch or claywatch-node. It runs the command of that name.
name=$(basename "$0")
export CLAYWATCH_CONFIG="${CLAYWATCH_CONFIG:-/etc/claywatch/gateway.toml}"
[ "$(id -u)" = 0 ] || exec "/opt/$name/bin/$name" "$@"

# The secrets that systemd gives the service.
if [ -f "/etc/$name/environment" ]; then
  while IFS= read -r line || [ -n "$line" ]; do
    case $line in [A-Za-z_]*=*) export "${line?}" ;; esac
  done <"/etc/$name/environment"
fi

# Under sudo, what the command adds to the data must end up as the service's own.
trap : INT
"/opt/$name/bin/$name" "$@"
status=$?
chown -hRH --from=root "$name:$name" "/var/lib/$name" 2>/dev/null
exit $status
