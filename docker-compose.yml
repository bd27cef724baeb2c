# `docker compose up`, then read the admin password in the log of `api`. Settings can go in a file named .env.
x-offprint: &offprint
  build: .
  init: true
  restart: unless-stopped
  # Longer than OFFPRINT_DRAIN_SECONDS.
  stop_grace_period: 45s
  environment:
    DATABASE_URL: postgres://offprint:${POSTGRES_PASSWORD:-offprint}@postgres/offprint
    REDIS_URL: redis://redis
    OFFPRINT_URL: ${OFFPRINT_URL:-http://localhost:8080}
    OFFPRINT_SECRET: ${OFFPRINT_SECRET:-}
    OFFPRINT_ADMIN_PASSWORD: ${OFFPRINT_ADMIN_PASSWORD:-}
  # Both roles share the files, and the generated secret.
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *offprint
    command: [offprint, serve, --no-workers]
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *offprint
    command: [offprint, worker]

  postgres:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: offprint
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-offprint}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, offprint]
      interval: 2s
      retries: 30

  # Nothing in Redis has to survive: jobs are made again from Postgres.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, '', --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  data:
  postgres:
