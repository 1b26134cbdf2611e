#!/bin/bash
# Starts the Compose stack in Docker, and checks what local processes cannot. Needs curl and jq.
set -euo pipefail
cd "$(dirname "$0")/../.."

# A project of its own, with its own images, because the end of this script deletes its volumes.
export COMPOSE_PROJECT_NAME=nestbid-smoke
grafana=http://127.0.0.1:${NESTBID_GRAFANA_PORT:-3000}
scratch=$(mktemp -d)

finish() {
    local status=$?
    [ "$status" -eq 0 ] || docker compose --profile demo logs --tail 100
    docker compose --profile demo down --volumes
    rm -r "$scratch"
}
trap finish EXIT

ask_grafana() {
    curl --fail --silent --show-error --user "admin:$password" "$grafana/api/$1" "${@:2}"
}

# The query goes through Grafana, so it also proves the data source.
wait_for() {
    for _ in $(seq 120); do
        ask_grafana datasources/proxy/uid/prometheus/api/v1/query --get --data-urlencode "query=$1" |
            jq --exit-status '.data.result | length > 0' >/dev/null && return
        sleep 5
    done
    echo "Never true: $1" >&2
    return 1
}

docker compose build
docker compose --profile demo up --detach --wait
password=$(docker compose exec -T grafana cat /secrets/grafana/password)

test "$(curl --silent --output /dev/null --write-out '%{http_code}' --user admin:admin "$grafana/api/org")" = 401
wait_for 'count(job:nestbid_ready:sum == 1) == 5'
wait_for 'nestbid_auction_phase{phase="ended"} == 1'
ask_grafana dashboards/uid/nestbid-rounds >/dev/null
ask_grafana dashboards/uid/nestbid-platform >/dev/null
curl --fail --silent --show-error "http://127.0.0.1:${NESTBID_GATEWAY_PORT:-8400}/readyz"

export NESTBID_CLEARING_REPLICAS=2
docker compose up --detach --wait
wait_for 'job:nestbid_ready:sum{job="clearing"} == 2'

docker compose exec -T gateway nestbid participant add acme --role buyer --out - >"$scratch/acme.json"
sh deploy/backup.sh save "$scratch/backup.tar.gz"
docker compose --profile demo down --volumes
docker compose run --rm -T backup restore <"$scratch/backup.tar.gz"
docker compose up --detach --wait

# As a client on the host, with credentials from before the backup.
docker run --rm --interactive --network host "$COMPOSE_PROJECT_NAME:local" \
    nestbid auction list --credentials /dev/stdin --json <"$scratch/acme.json" |
    jq --exit-status 'any(.phase == "ended")'
