# nginx in front of two replicas that share Redis: docker compose -f docker/cluster.yaml up
x-replica: &replica
  build: ..
  command: [serve]
  environment:
    MPS_STORE: redis://redis:6379
    MPS_LOG_FORMAT: json
  volumes: ["./data:/data:ro"]
  depends_on: [redis]
  restart: unless-stopped

services:
  nginx:
    image: nginx:stable-alpine
    ports: ["8080:8000"]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      mps-1: { condition: service_healthy }
      mps-2: { condition: service_healthy }
    restart: unless-stopped
  mps-1: *replica
  mps-2: *replica
  redis:
    image: redis:7-alpine
    # Every tile can be rendered again, so nothing is saved and the least used make room.
    command: [redis-server, --save, "", --maxmemory, 1gb, --maxmemory-policy, allkeys-lru]
    restart: unless-stopped
