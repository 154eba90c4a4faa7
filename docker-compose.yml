# A whole stack. Its three secrets have no defaults: see docs/guides/deployment.md.
name: pandora

x-pandora: &pandora
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://pandora:${POSTGRES_PASSWORD:?see docs/guides/deployment.md}@postgres:5432/pandora
    REDIS_URL: redis://:${REDIS_PASSWORD:?see docs/guides/deployment.md}@redis:6379/0
    PANDORA_SECRET_KEY: ${PANDORA_SECRET_KEY:?see docs/guides/deployment.md}
    PANDORA_OBJECT_STORE: ${PANDORA_OBJECT_STORE:-}
    PANDORA_OBJECT_COPIES_MB: ${PANDORA_OBJECT_COPIES_MB:-}
    PANDORA_KEEP_FREED_DAYS: ${PANDORA_KEEP_FREED_DAYS:-}
    PANDORA_HOSTS: ${PANDORA_HOSTS:-}
    PANDORA_HTTPS: ${PANDORA_HTTPS:-0}
    PANDORA_PROXIES: ${PANDORA_PROXIES:-}
    PANDORA_STORAGE_MB: ${PANDORA_STORAGE_MB:-}
    PANDORA_JOBS: ${PANDORA_JOBS:-}
    PANDORA_MAX_UPLOAD_MB: ${PANDORA_MAX_UPLOAD_MB:-}
    PANDORA_MAX_HOURS: ${PANDORA_MAX_HOURS:-}
    PANDORA_MAX_REQUEST_MB: ${PANDORA_MAX_REQUEST_MB:-}
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
    objects: {condition: service_healthy, required: false}

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=300, -c, shared_buffers=1GB, -c, max_wal_size=8GB, -c, jit=off]
    shm_size: 1gb
    stop_grace_period: 1m
    environment:
      POSTGRES_USER: pandora
      POSTGRES_DB: pandora
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?see docs/guides/deployment.md}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # Over TCP, which the image opens only once it has made the database.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, pandora]
      interval: 5s
      start_period: 10m

  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    # It carries wake-ups only, so it saves nothing.
    command: [valkey-server, --save, "", --maxmemory-policy, noeviction, --requirepass, "${REDIS_PASSWORD:?see docs/guides/deployment.md}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?see docs/guides/deployment.md}
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 5s

  # Only with the profile `objects`: see docs/reference/operations.md.
  objects:
    image: chrislusf/seaweedfs:4.48
    profiles: [objects]
    restart: unless-stopped
    stop_grace_period: 1m
    environment:
      # Compose would demand a required variable even without the profile, so the script does that.
      SECRET: ${OBJECT_STORE_SECRET:-}
    entrypoint: [sh, -ec]
    # Only the S3 port asks for a key, so the others stay on the container's loopback.
    command:
      - |
        test -n "$$SECRET" || { echo "set OBJECT_STORE_SECRET: see docs/reference/operations.md" >&2; exit 2; }
        config=$$(mktemp)
        printf '{"identities": [{"name": "pandora", "actions": ["Admin", "Read", "Write", "List"],
          "credentials": [{"accessKey": "pandora", "secretKey": "%s"}]}]}' "$$SECRET" > "$$config"
        exec weed server -s3 -dir=/data -s3.config="$$config" -s3.ip.bind=0.0.0.0 \
          -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false -master.peers=none \
          -s3.port.iceberg=0 -s3.port.lance=0 -volume.max=0 -master.volumeSizeLimitMB=1024
    volumes: ["objects:/data"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]
      interval: 5s
      start_period: 2m

  web:
    <<: *pandora
    command: [web, --host, 0.0.0.0, --port, "8000"]
    ports: ["${PANDORA_LISTEN:-127.0.0.1:8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      timeout: 15s
      start_period: 10m

  worker:
    <<: *pandora
    command: [worker, --processes, "${PANDORA_PROCESSES:-2}"]
    deploy:
      replicas: ${PANDORA_WORKERS:-2}
    healthcheck:
      test: [CMD, pandora, workers, --here]
      interval: 1m
      timeout: 30s
      start_period: 10m

volumes:
  postgres:
  objects:
