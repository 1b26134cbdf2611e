# The whole platform: `docker compose up`. See docs/operations.md.
name: nestbid

x-logging: &logging
  driver: local

x-image: &image
  # Named after the project, so that a second stack on this machine has images of its own.
  image: ${COMPOSE_PROJECT_NAME:-nestbid}:local
  # The `secrets` job builds it. Whatever a registry holds under this name is not ours.
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: *logging

x-listening: &listening
  NESTBID_KAFKA_BOOTSTRAP: kafka:19092
  NESTBID_HTTP_HOST: 0.0.0.0

x-as-gateway: &as-gateway
  NESTBID_KAFKA_BOOTSTRAP: kafka:19092
  NESTBID_KAFKA_USERNAME: nestbid.gateway
  NESTBID_KAFKA_PASSWORD_FILE: /secrets/gateway/password

x-files-and-links: &files-and-links
  NESTBID_HOME: /var/lib/nestbid
  NESTBID_PUBLIC_URL: http://127.0.0.1:${NESTBID_GATEWAY_PORT:-8400}

x-probe: &probe
  interval: 5s
  timeout: 5s
  retries: 6
  start_period: 2m

x-provisioned: &provisioned
  provision: { condition: service_completed_successfully }

x-core: &core
  <<: *image
  depends_on: *provisioned
  restart: unless-stopped
  stop_grace_period: 20s

services:
  # Each password has its own volume, so that a container sees only the one that it needs.
  secrets:
    <<: *image
    build: { context: ., dockerfile: deploy/Dockerfile, target: nestbid }
    command:
      - sh
      - /opt/nestbid/make-secrets.sh
      - /secrets/admin
      - /secrets/postgres
      - /secrets/grafana
      - /secrets/order-intake
      - /secrets/ask-intake
      - /secrets/clearing
      - /secrets/notification
      - /secrets/gateway
      - /secrets/hosted-proxy
      - /secrets/market
    volumes:
      - admin-secret:/secrets/admin
      - postgres-secret:/secrets/postgres
      - grafana-secret:/secrets/grafana
      - order-intake-secret:/secrets/order-intake
      - ask-intake-secret:/secrets/ask-intake
      - clearing-secret:/secrets/clearing
      - notification-secret:/secrets/notification
      - gateway-secret:/secrets/gateway
      - hosted-proxy-secret:/secrets/hosted-proxy
      - market-secret:/secrets/market
    network_mode: none

  kafka:
    image: ${COMPOSE_PROJECT_NAME:-nestbid}-kafka:local
    pull_policy: never
    build: { context: ., dockerfile: deploy/Dockerfile, target: kafka }
    command: [bash, /etc/nestbid/start.sh]
    environment:
      PUBLIC_BOOTSTRAP: &public-bootstrap 127.0.0.1:${NESTBID_KAFKA_PORT:-9092}
    ports: ["127.0.0.1:${NESTBID_KAFKA_PORT:-9092}:9092"]
    volumes:
      - admin-secret:/secrets/admin:ro
      - kafka-data:/var/lib/kafka/data
    depends_on:
      secrets: { condition: service_completed_successfully }
    healthcheck:
      <<: *probe
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/19092"]
    restart: unless-stopped
    stop_grace_period: 1m
    logging: *logging

  postgres:
    image: ${COMPOSE_PROJECT_NAME:-nestbid}-postgres:local
    pull_policy: never
    build: { context: ., dockerfile: deploy/Dockerfile, target: postgres }
    command: [bash, /etc/nestbid/start.sh]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - postgres-secret:/secrets/postgres:ro
      - postgres-data:/var/lib/postgresql/data
    depends_on:
      secrets: { condition: service_completed_successfully }
    healthcheck:
      <<: *probe
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432"]
    restart: unless-stopped
    # After SIGTERM it would wait for every client to leave.
    stop_signal: SIGINT
    stop_grace_period: 1m
    logging: *logging

  provision:
    <<: *image
    command: [nestbid, provision, --service-passwords, /secrets, --retire-shared-user]
    environment:
      NESTBID_KAFKA_BOOTSTRAP: kafka:19092
      NESTBID_KAFKA_USERNAME: admin
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/admin/password
      NESTBID_DATABASE_URL: postgresql://postgres@postgres:5432/nestbid
      NESTBID_DATABASE_PASSWORD_FILE: /secrets/postgres/password
    volumes:
      - admin-secret:/secrets/admin:ro
      - postgres-secret:/secrets/postgres:ro
      - order-intake-secret:/secrets/order-intake:ro
      - ask-intake-secret:/secrets/ask-intake:ro
      - clearing-secret:/secrets/clearing:ro
      - notification-secret:/secrets/notification:ro
      - gateway-secret:/secrets/gateway:ro
      - hosted-proxy-secret:/secrets/hosted-proxy:ro
      - market-secret:/secrets/market:ro
    depends_on:
      kafka: { condition: service_healthy }
      postgres: { condition: service_healthy }

  order-intake:
    <<: *core
    command: [nestbid, serve, order-intake]
    deploy: { replicas: "${NESTBID_ORDER_INTAKE_REPLICAS:-1}" }
    environment:
      <<: *listening
      NESTBID_KAFKA_USERNAME: nestbid.order-intake
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/order-intake/password
    volumes: ["order-intake-secret:/secrets/order-intake:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9401"]

  ask-intake:
    <<: *core
    command: [nestbid, serve, ask-intake]
    deploy: { replicas: "${NESTBID_ASK_INTAKE_REPLICAS:-1}" }
    environment:
      <<: *listening
      NESTBID_KAFKA_USERNAME: nestbid.ask-intake
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/ask-intake/password
    volumes: ["ask-intake-secret:/secrets/ask-intake:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9402"]

  clearing:
    <<: *core
    command: [nestbid, serve, clearing]
    deploy: { replicas: "${NESTBID_CLEARING_REPLICAS:-1}" }
    environment:
      <<: *listening
      NESTBID_KAFKA_USERNAME: nestbid.clearing
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/clearing/password
    volumes: ["clearing-secret:/secrets/clearing:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9403"]

  notification:
    <<: *core
    command: [nestbid, serve, notification]
    deploy: { replicas: "${NESTBID_NOTIFICATION_REPLICAS:-1}" }
    environment:
      <<: *listening
      NESTBID_KAFKA_USERNAME: nestbid.notification
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/notification/password
    volumes: ["notification-secret:/secrets/notification:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9404"]

  hosted-proxy:
    <<: *core
    command: [nestbid, serve, hosted-proxy]
    environment:
      <<: *listening
      NESTBID_KAFKA_USERNAME: nestbid.hosted-proxy
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/hosted-proxy/password
      NESTBID_DATABASE_URL: postgresql://nestbid_hosted_proxy@postgres:5432/nestbid
      NESTBID_DATABASE_PASSWORD_FILE: /secrets/hosted-proxy/password
    volumes: ["hosted-proxy-secret:/secrets/hosted-proxy:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9405"]

  market:
    <<: *core
    command: [nestbid, serve, market]
    environment:
      <<: [*listening, *files-and-links]
      NESTBID_KAFKA_USERNAME: nestbid.market
      NESTBID_KAFKA_PASSWORD_FILE: /secrets/market/password
      NESTBID_DATABASE_URL: postgresql://nestbid_market@postgres:5432/nestbid
      NESTBID_DATABASE_PASSWORD_FILE: /secrets/market/password
    volumes:
      - market-secret:/secrets/market:ro
      - gateway-data:/var/lib/nestbid
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "9406"]

  # The operator's commands run here: `docker compose exec gateway nestbid ...`
  gateway:
    <<: *core
    command: [nestbid, serve, gateway]
    # So that a file which a command writes outlives the container.
    working_dir: /var/lib/nestbid
    environment:
      <<: [*as-gateway, *files-and-links]
      NESTBID_KAFKA_PUBLIC_BOOTSTRAP: *public-bootstrap
      NESTBID_DATABASE_URL: postgresql://nestbid_gateway@postgres:5432/nestbid
      NESTBID_DATABASE_PASSWORD_FILE: /secrets/gateway/password
      NESTBID_HTTP_HOST: 0.0.0.0
    ports: ["127.0.0.1:${NESTBID_GATEWAY_PORT:-8400}:8400"]
    volumes:
      - gateway-secret:/secrets/gateway:ro
      - gateway-data:/var/lib/nestbid
    healthcheck:
      <<: *probe
      test: [CMD, python, /opt/nestbid/ready.py, "8400"]

  # It does not wait for the services: it must be able to report that they are down.
  prometheus:
    image: ${COMPOSE_PROJECT_NAME:-nestbid}-prometheus:local
    pull_policy: never
    build: { context: ., dockerfile: deploy/Dockerfile, target: prometheus }
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --storage.tsdb.retention.size=2GB
      - --web.listen-address=0.0.0.0:9090
    ports: ["127.0.0.1:${NESTBID_PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - prometheus-data:/prometheus
    healthcheck:
      <<: *probe
      test: [CMD, promtool, query, instant, "http://127.0.0.1:9090", "1"]
    restart: unless-stopped
    logging: *logging

  grafana:
    image: ${COMPOSE_PROJECT_NAME:-nestbid}-grafana:local
    pull_policy: never
    build: { context: ., dockerfile: deploy/Dockerfile, target: grafana }
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /secrets/grafana/password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/rounds.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    ports: ["127.0.0.1:${NESTBID_GRAFANA_PORT:-3000}:3000"]
    volumes:
      - grafana-secret:/secrets/grafana:ro
      - grafana-data:/var/lib/grafana
    depends_on:
      secrets: { condition: service_completed_successfully }
      prometheus: { condition: service_healthy }
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
    restart: unless-stopped
    logging: *logging

  demo:
    <<: *image
    profiles: [demo]
    command: [nestbid, simulate]
    environment: *as-gateway
    volumes: ["gateway-secret:/secrets/gateway:ro"]
    depends_on:
      order-intake: { condition: service_healthy }
      ask-intake: { condition: service_healthy }
      clearing: { condition: service_healthy }
      notification: { condition: service_healthy }
    restart: on-failure:5

  # deploy/backup.sh runs it. It is root, to keep each file's owner.
  backup:
    <<: *image
    profiles: [backup]
    entrypoint: [sh, /opt/nestbid/backup.sh, /volumes]
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    volumes:
      - admin-secret:/volumes/admin-secret
      - kafka-data:/volumes/kafka-data
      - postgres-secret:/volumes/postgres-secret
      - postgres-data:/volumes/postgres-data
      - gateway-data:/volumes/gateway-data
    network_mode: none
    # Its output is the archive, which must not be copied into Docker's logs.
    logging: { driver: none }

volumes:
  admin-secret:
  postgres-secret:
  order-intake-secret:
  ask-intake-secret:
  clearing-secret:
  notification-secret:
  gateway-secret:
  hosted-proxy-secret:
  market-secret:
  grafana-secret:
  kafka-data:
  postgres-data:
  gateway-data:
  prometheus-data:
  grafana-data:
