"""No request within the limits can stop the server, or keep it from drawing tiles."""

import itertools
import json
import time

import pytest

from costly import CASES, begin, capped, metric, requests_of, send_at_once, write_site

NEW_TILES = (f"/tiles/earth/cell-n47-e008/12/{2000 + nth // 64}/{2000 + nth % 64}.jpg" for nth in itertools.count())
# Eight of any of these take minutes, and far longer than `eventually` waits.
ENDLESS = ["a long expression", "a static map of values", "statistics of an expression", "an upright zigzag"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def server(site):
    with capped(site, "render_timeout = '1s'") as server:
        yield server


@pytest.fixture(scope="module")
def patient_server(site):
    with capped(site, "render_timeout = '1h'") as server:
        yield server


def eventually(has_happened):
    deadline = time.monotonic() + 30
    while not has_happened():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def test_under_a_cap_the_allocator_does_not_map_a_gibibyte_at_once(site):
    with capped(site, "") as server:
        server.get(next(NEW_TILES))
        assert server.memory("VmPeak") < 2**30


def test_every_route_has_a_case(server):
    pages = {"/", "/plain"}
    assert set(json.loads(server.get("/openapi.json"))["paths"]) | pages == {case.route for case in CASES}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_eight_at_a_time_are_answered_or_stopped_and_the_server_goes_on(server, case):
    for status, body in send_at_once(server, requests_of(case)):
        assert status == case.status or (status == 503 and b"render_timeout" in body), body
    assert server.get(next(NEW_TILES)).startswith(b"\xff\xd8")


@pytest.mark.parametrize("name", ENDLESS)
def test_long_work_holds_up_no_tile_shows_its_age_and_ends_when_its_clients_leave(patient_server, name):
    server, requests = patient_server, requests_of(next(case for case in CASES if case.name == name))
    abandoned = metric(server, "mps_renders_abandoned_total")
    connections = [begin(server, request) for request in requests]
    eventually(lambda: metric(server, "mps_oldest_job_seconds") > 0.5)
    assert server.get(next(NEW_TILES)).startswith(b"\xff\xd8")
    assert json.loads(server.get("/search?q=paris"))["results"][0]["name"] == "Paris"
    assert metric(server, "mps_render_queue_depth") > len(requests) / 2

    for connection in connections:
        connection.close()
    eventually(lambda: metric(server, "mps_render_queue_depth") == 0)
    assert metric(server, "mps_renders_abandoned_total") > abandoned
    assert metric(server, "mps_oldest_job_seconds") == 0
