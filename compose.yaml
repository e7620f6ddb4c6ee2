# Studio on PostgreSQL and Redis, with the worker apart from the web server. See docs/deploy.md.

x-studio: &studio
  build: .
  init: true
  restart: unless-stopped
  # Studio waits for its paid calls in flight, and one may take ten minutes.
  stop_grace_period: 11m
  env_file:
    - path: .env
      required: false
  environment:
    STUDIO_DATA_DIR: /data
    STUDIO_PUBLIC_URL: ${STUDIO_PUBLIC_URL:-http://localhost:8000}
    STUDIO_DATABASE_URL: postgres://studio:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres/studio
    STUDIO_REDIS_URL: redis://redis:6379/0
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started

services:
  web:
    <<: *studio
    command: serve --host 0.0.0.0 --no-worker
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 60s

  worker:
    <<: *studio
    command: worker

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: studio
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, studio]
      interval: 3s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # The queue holds no work, so nothing in it needs to be kept.
    command: [redis-server, --save, ""]

volumes:
  data:
  postgres:
