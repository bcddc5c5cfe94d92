ARG RUST_IMAGE=rust:1.95-bookworm
ARG NODE_IMAGE=node:22-bookworm-slim
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${NODE_IMAGE} AS node

FROM ${RUST_IMAGE} AS build
COPY --from=node /usr/local/bin/node /usr/local/bin/node
COPY --from=node /usr/local/lib/node_modules/npm /usr/local/lib/node_modules/npm
RUN ln -s ../lib/node_modules/npm/bin/npm-cli.js /usr/local/bin/npm
WORKDIR /src
COPY . .
RUN MPS_REQUIRE_VIEWER=1 cargo build --release --locked && cp target/release/mps /mps && rm -rf target

FROM ${RUNTIME_IMAGE}
# The certificates are for https sources and S3, and curl is for the health check.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home mps \
    && install --directory --owner mps /data
COPY --from=build /mps /usr/local/bin/mps
USER 10001
ENV HOME=/home/mps MPS_LISTEN=0.0.0.0:8080
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=60s \
    CMD ["sh", "-c", "curl --fail --silent --noproxy '*' http://127.0.0.1:${MPS_LISTEN##*:}/healthz"]
ENTRYPOINT ["mps"]
