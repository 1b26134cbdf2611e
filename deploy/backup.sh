#!/bin/sh
# Backs up or restores the Compose stack. It verifies each archive first, and overwrites no file.
#   sh deploy/backup.sh save [FILE]
#   sh deploy/backup.sh restore FILE
set -eu
umask 077
root=$(cd "$(dirname "$0")/.." && pwd)
now=$(date -u +%Y%m%d-%H%M%S)
draft=

fail() {
    echo "error: $1" >&2
    exit 1
}

compose() {
    (cd "$root" && docker compose "$@")
}

job() {
    compose run --rm -T backup "$@"
}

# However the script ends, the platform comes back.
stop_for_now() {
    trap 'rm -f "$draft"; compose up --detach --wait' EXIT
    trap 'exit 1' HUP INT TERM
    compose --profile demo stop
}

# A link, unlike a rename, fails if the name is taken.
keep() {
    sync "$draft"
    ln "$draft" "$1" 2>/dev/null || { [ ! -e "$1" ] && mv "$draft" "$1"; } || fail "$1 exists already."
    rm -f "$draft"
}

case "${1:-}" in
save)
    archive=${2:-$root/backups/nestbid-$now.tar.gz}
    [ ! -e "$archive" ] || fail "$archive exists already. Name another file."
    mkdir -p "$(dirname "$archive")"
    draft=$(mktemp "$archive.XXXXXX")
    stop_for_now
    job save </dev/null >"$draft"
    job verify <"$draft"
    keep "$archive"
    echo "Saved $archive. It holds every bid and the platform's secrets, so guard it."
    ;;
restore)
    [ -r "${2:-}" ] || fail "Name the archive to restore."
    job verify <"$2"
    replaced=$root/backups/replaced-$now.tar.gz
    mkdir -p "$root/backups"
    draft=$(mktemp "$replaced.XXXXXX")
    stop_for_now
    job save --as-it-is </dev/null >"$draft"
    keep "$replaced"
    job restore --replace <"$2"
    echo "Restored $2. What it replaced is in $replaced."
    ;;
*)
    fail "Say 'save [FILE]' or 'restore FILE'."
    ;;
esac
