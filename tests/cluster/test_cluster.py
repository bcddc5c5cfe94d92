import itertools
import subprocess
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import kubernetes_validate
import pytest
import yaml

from harness import ROOT, binary, free_port, serve, service

DOCKER = ROOT / "docker"


def manifests(name):
    return list(yaml.safe_load_all((DOCKER / "kubernetes" / name).read_text()))


def test_compose_files_match_their_schema():
    files = [DOCKER / "compose.yaml", DOCKER / "cluster.yaml"]
    subprocess.run(["check-jsonschema", "--builtin-schema", "vendor.compose-spec", *files], check=True)


@pytest.mark.parametrize("manifest", manifests("server.yaml") + manifests("seed.yaml"), ids=lambda each: each["kind"])
def test_manifests_match_their_schemas(manifest):
    kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)


def test_mps_takes_the_seed_jobs_arguments_for_every_index(tmp_path):
    [job] = manifests("seed.yaml")
    for index in range(job["spec"]["completions"]):
        [container] = job["spec"]["template"]["spec"]["containers"]
        arguments = [argument.replace("$(SHARD)", str(index)) for argument in container["args"]]
        subprocess.run([binary(), *arguments, "--dry-run"], env={"MPS_STORE": f"file://{tmp_path}"}, check=True)


@pytest.fixture
def cluster(tmp_path):
    """cluster.yaml, with loopback ports in place of its host names."""
    services = yaml.safe_load((DOCKER / "cluster.yaml").read_text())["services"]
    redis_port, nginx_port = free_port(), free_port()
    with ExitStack() as running:
        on_loopback = ["--bind", "127.0.0.1", "--port", str(redis_port), "--dir", tmp_path]
        redis = running.enter_context(service(redis_port, *services["redis"]["command"], *on_loopback))
        config, replicas = (DOCKER / "nginx.conf").read_text(), []
        for name in ("mps-1", "mps-2"):
            store = services[name]["environment"]["MPS_STORE"].replace("redis:6379", f"127.0.0.1:{redis_port}")
            replicas.append(running.enter_context(serve("--store", store)))
            config = config.replace(f"{name}:8080", replicas[-1].url.removeprefix("http://"))
        (tmp_path / "nginx.conf").write_text(config.replace("listen 8000", f"listen 127.0.0.1:{nginx_port}"))
        local = f"daemon off; pid {tmp_path}/nginx.pid; error_log stderr crit;"
        nginx = ["/usr/sbin/nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf", "-g", local]
        running.enter_context(service(nginx_port, *nginx))
        yield SimpleNamespace(url=f"http://127.0.0.1:{nginx_port}", redis=redis, replicas=replicas)


def get(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as reply:
        return reply.read()


def renders(replica):
    [line] = [line for line in replica.get("/metrics").decode().splitlines() if line.startswith("mps_tile_renders_")]
    return int(line.split()[1])


def test_a_second_replica_serves_the_first_ones_tile_and_renders_nothing(cluster):
    first, second = (replica.get("/tiles/earth/region-n90/3/3/3") for replica in cluster.replicas)
    assert first == second
    assert [renders(replica) for replica in cluster.replicas] == [1, 0]


def test_links_lead_back_through_nginx(cluster):
    assert f'"url":"{cluster.url}/tiles/'.encode() in get(f"{cluster.url}/locate?lat=0&lon=0&zoom=3")


@pytest.mark.parametrize("victim", ["redis", "replica"])
def test_no_request_fails_when_one_process_is_killed_under_load(cluster, victim):
    answered, under_way = itertools.count(), threading.Event()

    def fetch(number):
        tile = get(f"{cluster.url}/tiles/earth/zone-n45-e000/7/{40 + number % 48}/{40 + number // 48}.jpg")
        if next(answered) == 300:
            under_way.set()
        return tile

    with ThreadPoolExecutor(16) as clients:
        tiles = clients.map(fetch, range(1500))
        assert under_way.wait(60)
        (cluster.redis if victim == "redis" else cluster.replicas[0].process).kill()
        assert all(tile.startswith(b"\xff\xd8") and tile.endswith(b"\xff\xd9") for tile in tiles)
    assert renders(cluster.replicas[1]) > 300
