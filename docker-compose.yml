# See docs/deployment.md. Put POSTGRES_PASSWORD in a file called .env, then: docker compose up
x-evp: &evp
  build: .
  init: true
  restart: unless-stopped
  environment:
    EVP_DATABASE: postgresql://evp@database/evp
    PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    EVP_CLIPS: /clips
    EVP_PROXIES: ${EVP_PROXIES:-}
    EVP_PUBLIC_URL: ${EVP_PUBLIC_URL:-}
  volumes:
    - data:/data
    - ${CLIPS_FOLDER:-clips}:/clips:ro

services:
  app:
    <<: *evp
    command: [evp, serve, --no-worker]
    ports:
      - ${LISTEN_ON:-127.0.0.1:8000}:8000
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client, os, sys;
          link = http.client.HTTPConnection("127.0.0.1", int(os.environ["EVP_PORT"]));
          link.request("GET", "/healthz");
          sys.exit(link.getresponse().status != 200)
      interval: 10s
      timeout: 8s
      start_period: 60s

  worker:
    <<: *evp
    command: [evp, worker]
    depends_on:
      app:
        condition: service_healthy
    healthcheck:
      test: [CMD, evp, worker, --check]
      interval: 30s
      timeout: 10s
      start_period: 60s

  database:
    image: postgres:15
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: evp
      POSTGRES_DB: evp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image opens only once it has made the database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, evp]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  data:
  clips:
  database:
