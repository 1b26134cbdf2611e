#!/bin/bash
# Starts the Compose stack in Docker, and checks what local processes cannot. Needs curl and jq.
set -euo pipefail
cd "$(dirname "$0")/../.."

# A project of its own, with its own images, because the end of this script deletes its volumes.
export COMPOSE_PROJECT_NAME=nestbid-smoke
grafana=http://127.0.0.1:${NESTBID_GRAFANA_PORT:-3000}
gateway=http://127.0.0.1:${NESTBID_GATEWAY_PORT:-8400}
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
has_series() {
    ask_grafana datasources/proxy/uid/prometheus/api/v1/query --get --data-urlencode "query=$1" |
        jq --exit-status '.data.result | length > 0'
}

wait_until() {
    for _ in $(seq 300); do
        "$@" >/dev/null && return
        sleep 2
    done
    echo "Never true: $*" >&2
    return 1
}

# send TOKEN METHOD PATH [BODY [TYPE]]
send() {
    curl --fail-with-body --silent --show-error --write-out '\n' --retry 10 --request "$2" "$gateway/v1/$3" \
        --header "Authorization: Bearer $1" ${4:+--data-binary "$4" --header "Content-Type: ${5:-application/json}"}
}

admit() {
    send "$operator" PUT "participants/$1" "{\"role\": \"$2\"}" >/dev/null
    send "$operator" POST "participants/$1/tokens" | jq --exit-status --raw-output .token
}

won_contract() {
    send "$buyer" GET requests/cube | jq --exit-status --raw-output 'select(.state == "won") | .contract'
}

read_as() {
    docker compose exec -T "$1" cat "/secrets/$1/password" |
        docker compose exec -T postgres bash -c 'PGPASSWORD=$(cat) psql "$1" --no-password --command "$2"' - \
            "postgresql://nestbid_${1//-/_}@127.0.0.1/nestbid" "SELECT count(*) FROM $2"
}

docker compose build
docker compose --profile demo up --detach --wait
password=$(docker compose exec -T grafana cat /secrets/grafana/password)

test "$(curl --silent --output /dev/null --write-out '%{http_code}' --user admin:admin "$grafana/api/org")" = 401
services=$(docker compose config --format json | jq --exit-status --raw-output '.services[].command | select(.[1] == "serve")[2]')
for service in $services; do
    wait_until has_series "job:nestbid_ready:sum{job=\"$service\"} == 1"
done
wait_until has_series 'nestbid_database_up == 1'
wait_until has_series 'nestbid_auction_phase{phase="ended"} == 1'
for file in deploy/grafana/dashboards/*.json; do
    ask_grafana "dashboards/uid/$(jq --raw-output .uid "$file")" >/dev/null
done

# The market runs by itself, from a request to its contract.
operator=$(docker compose exec -T gateway nestbid token new --operator | cut -d= -f2)
buyer=$(admit smoke-buyer buyer)
shop=$(admit smoke-shop supplier)
send "$operator" PUT schedules/often '{"every_s": 10}'
send "$buyer" PUT profile '{"company": "Smoke Ltd"}'
send "$shop" PUT machines 'id,width,depth,height,processes,materials,setup_time,volume_time,height_time,machine_rate,labour_rate,material_price
sls,300,300,400,SLS,PA12,1,0.012,100,26,30,0.16' text/csv
send "$buyer" PUT requests/cube \
    '{"schedule": "often", "limit": "500", "job": {"material": "PA12", "parts": [{"size_mm": [40, 40, 40], "volume_mm3": 16000}]}}'
wait_until won_contract
contract=$(won_contract)
send "$operator" POST schedules/often/commands '{"action": "pause"}'
wait_until has_series 'nestbid_open_contracts == 1'

for table in profiles contracts; do
    read_as gateway $table
    refusal=$(read_as hosted-proxy $table 2>&1 || true)
    grep "permission denied for table $table" <<<"$refusal"
done

export NESTBID_CLEARING_REPLICAS=2
docker compose up --detach --wait
wait_until has_series 'job:nestbid_ready:sum{job="clearing"} == 2'

docker compose exec -T gateway nestbid participant add acme --role buyer --out - >"$scratch/acme.json"
sh deploy/backup.sh save "$scratch/backup.tar.gz"
docker compose --profile demo down --volumes
docker compose run --rm -T backup restore <"$scratch/backup.tar.gz"
docker compose up --detach --wait

test "$(won_contract)" = "$contract"
send "$shop" POST "contracts/$contract/events" '{"action": "accept"}' |
    jq --exit-status '.state == "accepted" and .buyer.company == "Smoke Ltd"'

# As a client on the host, with credentials from before the backup.
docker run --rm --interactive --network host "$COMPOSE_PROJECT_NAME:local" \
    nestbid auction list --credentials /dev/stdin --json <"$scratch/acme.json" |
    jq --exit-status 'any(.phase == "ended")'
