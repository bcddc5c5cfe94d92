# One server: docker compose -f docker/compose.yaml up
# To serve your own files, put them in docker/data/ and name them in `command`.
services:
  mps:
    build: ..
    image: mps
    command: [serve]
    ports: ["8080:8080"]
    volumes: ["./data:/data:ro"]
    restart: unless-stopped
