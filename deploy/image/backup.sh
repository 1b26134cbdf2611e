#!/bin/sh
# Saves the platform's volumes to standard output, or verifies or restores an archive from standard input.
set -eu

volumes="admin-secret kafka-data postgres-secret postgres-data gateway-data"
# An archive is unpacked beside the data, and takes its place only once it is known to be whole.
staging=.restoring

fail() {
    echo "error: $1" >&2
    exit 1
}

lists() {
    echo "$1" | grep --quiet --line-regexp --fixed-strings "$2"
}

check_listing() {
    needed="admin-secret/password kafka-data/meta.properties"
    if lists "$1" postgres-data/cluster/PG_VERSION; then
        needed="$needed postgres-secret/password"
    fi
    for file in $needed; do
        lists "$1" "$file" || fail "The archive is not a backup of nestbid: it lacks $file. Nothing was changed."
    done
}

clear_staging() {
    for volume in $volumes; do
        rm -rf "${volume:?}/$staging"
    done
}

cd "$1"
damaged="The archive is damaged or cut short. Nothing was changed."
case "${2:-} ${3:-}" in
"save " | "save --as-it-is")
    # Kafka writes this file as it stops, and deletes it as it starts.
    [ -n "${3:-}" ] || [ -e kafka-data/.kafka_cleanshutdown ] ||
        fail "Kafka is running or was not stopped cleanly. With it running, use 'docker compose stop'."
    [ -n "${3:-}" ] || [ ! -e postgres-data/cluster/postmaster.pid ] ||
        fail "PostgreSQL is running or was not stopped cleanly. With it running, use 'docker compose stop'."
    # shellcheck disable=SC2086
    tar --create --gzip --sparse --numeric-owner --exclude="$staging" --file - -- $volumes
    ;;
"verify ")
    listing=$(tar --list --gzip --file -) || fail "$damaged"
    check_listing "$listing"
    ;;
"restore " | "restore --replace")
    clear_staging
    [ -n "${3:-}" ] || [ -z "$(find . -mindepth 2 -print -quit)" ] ||
        fail "The volumes hold data. deploy/backup.sh saves it, and then replaces it."
    trap clear_staging EXIT
    # Patterns, because tar fails on a name that it does not find, and earlier releases had other volumes.
    listing=$(tar --extract --verbose --gzip --numeric-owner --file - --transform "s,^[^/]*,&/$staging,S" \
        --exclude=services-secret --wildcards --no-wildcards-match-slash -- '*-secret' '*-data') || fail "$damaged"
    check_listing "$listing"
    for volume in $volumes; do
        find "$volume" -mindepth 1 -maxdepth 1 ! -name "$staging" -exec rm -rf {} +
        # An archive with no database leaves none, and `market` then moves the records out of Kafka again.
        [ -n "$(ls -A "$volume/$staging" 2>/dev/null)" ] || continue
        find "$volume/$staging" -mindepth 1 -maxdepth 1 -exec mv --target-directory="$volume" {} +
        chown --reference="$volume/$staging" "$volume"
        chmod --reference="$volume/$staging" "$volume"
    done
    sync
    ;;
*)
    fail "Say 'save', 'verify' or 'restore'."
    ;;
esac
