#!/bin/sh
# Puts a random password in each folder that has none, so it is safe to repeat.
set -eu

for folder in "$@"; do
    if [ ! -s "$folder/password" ]; then
        python -c 'import secrets; print(secrets.token_hex(24), end="")' >"$folder/password.new"
        # Kafka, PostgreSQL and Grafana run as other users. What guards a password is where its volume is mounted.
        chmod 644 "$folder/password.new"
        sync "$folder/password.new"
        mv "$folder/password.new" "$folder/password"
        echo "Made $folder/password"
    fi
done
