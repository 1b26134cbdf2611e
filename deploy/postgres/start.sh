#!/bin/bash
# Replaces the image's start script, which trusts local connections and does not finish a set-up that was cut short.
set -euo pipefail

settings=/etc/nestbid/postgresql.conf
data=/var/lib/postgresql/data/cluster

if [ ! -d "$data" ]; then
    # It gets its name only once it is whole.
    draft=$data.new
    rm -rf "$draft"
    # With no locale, the order of an index does not depend on the image's C library.
    initdb --pgdata="$draft" --username=postgres --pwfile=/secrets/postgres/password --auth=scram-sha-256 \
        --encoding=UTF8 --no-locale --data-checksums --no-sync >/dev/null
    echo "CREATE DATABASE nestbid" | postgres --single -D "$draft" -c exit_on_error=on postgres >/dev/null
    initdb --pgdata="$draft" --sync-only >/dev/null
    mv "$draft" "$data"
    sync "$(dirname "$data")"
fi

exec postgres -D "$data" -c config_file="$settings"
