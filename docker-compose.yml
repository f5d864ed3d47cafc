# First start: see "With Docker Compose" in docs/operating.md.
name: lotwise

x-lotwise: &lotwise
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  # Other LOTWISE_* settings go into .env.
  env_file:
    - path: .env
      required: false
  environment:
    LOTWISE_DATABASE_URL: postgresql://lotwise@postgres:5432/lotwise
    LOTWISE_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    LOTWISE_BROKER_URL: redis://redis:6379/0
    LOTWISE_BROKER_PASSWORD: ${REDIS_PASSWORD:?set it in .env}
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *lotwise
    command: [lotwise, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${LOTWISE_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
      interval: 10s
      timeout: 5s
      start_period: 60s

  worker:
    <<: *lotwise
    command: [lotwise, worker, --alive-file, /tmp/alive]
    volumes:
      - kernels:/cache
    healthcheck:
      test: [CMD-SHELL, find /tmp/alive -mmin -1 | grep -q .]
      interval: 10s
      timeout: 5s
      start_period: 5m

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: lotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_DB: lotwise
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, lotwise]
      interval: 5s
      timeout: 5s
      start_period: 30s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --port, "6379", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s
      timeout: 5s

volumes:
  kernels:
  postgres:
  redis:
