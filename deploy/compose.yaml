# The whole system on one host. docs/deployment.md describes it, and the variables that it reads.
# Every port is published on loopback only.

x-scoe: &scoe
  image: ${SCOE_IMAGE:-localhost/scoe:latest}
  pull_policy: never
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-database: &database
  SCOE_DATABASE_URL: postgresql://scoe@postgres/scoe
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}

services:
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:17}
    restart: unless-stopped
    environment:
      POSTGRES_USER: scoe
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=scoe]
      interval: 5s
      retries: 30

  prefect:
    <<: *scoe
    entrypoint: [python3, -m, prefect, server, start, --host=0.0.0.0]
    environment:
      PREFECT_HOME: /state
      PREFECT_SERVER_API_AUTH_STRING: scoe:${PREFECT_PASSWORD:?set it in deploy/.env}
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /state/ui
      PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
    volumes: ["prefect:/state"]
    ports: ["127.0.0.1:${PREFECT_PORT:-4200}:4200"]
    healthcheck:
      test:
        - CMD
        - python3
        - -c
        - import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')
      interval: 10s
      start_period: 5m

  nightly:
    <<: *scoe
    command:
      - schedule
      - --cron=${NIGHTLY_CRON:-0 22 * * *}
      - --timezone=${NIGHTLY_TIMEZONE:-UTC}
      - --tag=${SOLVER_IMAGE:-localhost/igdoe:production}
    working_dir: /work
    environment:
      <<: *database
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: scoe:${PREFECT_PASSWORD:?set it in deploy/.env}
      SCOE_AUTO_PROMOTE: ${SCOE_AUTO_PROMOTE:-false}
      OPENAI_API_KEY:
      OPENAI_BASE_URL:
    volumes:
      - state:/state
      - ${WORK_FOLDER:?set it in deploy/.env}:/work:ro
      # Whoever can use this socket is root on the host.
      - /var/run/docker.sock:/var/run/docker.sock
    group_add: ["${DOCKER_GID:?set it in deploy/.env}"]
    stop_grace_period: 1m
    depends_on:
      postgres: {condition: service_healthy}
      prefect: {condition: service_healthy}

  pages:
    <<: *scoe
    command: [serve, --host=0.0.0.0, --port=8700]
    environment:
      <<: *database
      SCOE_WEB_TOKEN: ${SCOE_WEB_TOKEN:?set it in deploy/.env}
    ports: ["127.0.0.1:${PAGES_PORT:-8700}:8700"]
    depends_on:
      postgres: {condition: service_healthy}

  # Its image exists once there is a release.
  solver:
    <<: *scoe
    image: ${SOLVER_IMAGE:-localhost/igdoe:production}
    profiles: [solver]
    command: [serve, --host=0.0.0.0, --port=8600]
    read_only: true
    environment:
      IGDOE_TOKEN: ${IGDOE_TOKEN:?set it in deploy/.env}
    ports: ["127.0.0.1:${SOLVER_PORT:-8600}:8600"]
    networks: [solver]

networks:
  default:
  # Released operators are a model's code, so they are kept from the database and from Prefect.
  solver:

volumes:
  postgres:
  prefect:
  state:
