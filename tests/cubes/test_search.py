"""A STAC API on loopback, which follows the specification of Item Search."""

import json
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from test_stac import PLACE, item

from cubes import dimensions, point, refusal, served, warnings
from harness import by_ranges

CLASSES = "https://api.stacspec.org/v1.0.0/item-search"


def matches(own, query):
    start, end = query.get("datetime", "../..").split("/")
    west, south, east, north = map(float, query.get("bbox", "-180,-90,180,90").split(","))
    most = json.loads(query.get("query", "{}")).get("eo:cloud_cover", {}).get("lte", 100)
    when, box = own["properties"]["datetime"], own["bbox"]
    return (
        own["collection"] in query["collections"].split(",")
        and (start == ".." or start <= when)
        and (end == ".." or when <= end)
        and (west <= box[2] and box[0] <= east and south <= box[3] and box[1] <= north)
        and own["properties"]["eo:cloud_cover"] <= most
    )


@contextmanager
def api(folder, extensions=("query", "sort")):
    """It has a scene for each of the first nine days of June, with a tenth more cloud each day, in pages of two."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            query, reply = dict(parse_qsl(parts.query)), {"conformsTo": [f"{CLASSES}#{it}" for it in extensions]}
            if state.is_down:
                return self.send_error(500)
            if parts.path == "/v1/search":
                state.queries.append(query)
                found = [own for own in state.items if matches(own, query)][:: -1 if "sortby" in query else 1]
                first = int(query.get("token", 0))
                following = {"rel": "next", "href": f"{state.url}/search?{urlencode(query | {'token': first + 2})}"}
                links = [following] if first + 2 < len(found) else []
                reply = {"type": "FeatureCollection", "features": found[first : first + 2], "links": links}
            body = json.dumps(reply | {"timeStamp": time.time()}).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    def add(day, collection="scenes", **properties):
        own = item(folder, f"{collection}{day}", [day], day=min(day, 9), href=f"{files}/{collection}{day}.tif")
        own["properties"] |= {"eo:cloud_cover": 10 * day % 100} | properties
        state.items.append(own | {"collection": collection})

    with by_ranges(folder) as (files, _), ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}/v1"
        state = SimpleNamespace(url=url, items=[], queries=[], is_down=False, add=add)
        for day in range(1, 10):
            add(day)
        add(5, "others")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield state
        server.shutdown()


def search(**keys):
    return {f"search.{key}": value for key, value in ({"collections": "scenes"} | keys).items()}


def days(server):
    return [int(label[8:10]) for label in dimensions(server)["time"]]


@pytest.mark.parametrize("extensions", [("query", "sort"), ()])
def test_a_search_takes_every_page_of_its_collection_box_dates_and_cloud_cover(tmp_path, extensions):
    keys = search(bbox=[9, 59, 11, 61], dates="2022-06-02/2022-06", max_cloud_cover=60)
    with api(tmp_path, extensions) as state, served(tmp_path, source=state.url, **keys) as server:
        assert days(server) == [2, 3, 4, 5, 6]
        assert [point(server, "it", *PLACE, query) for query in ["", "time=2022-06-03"]] == [6, 3]
        assert state.queries[0]["datetime"] == "2022-06-02T00:00:00Z/2022-06-30T23:59:59Z"
        assert ("query" in state.queries[0]) == bool(extensions)


def test_the_cap_keeps_the_newest_and_is_named(tmp_path):
    with api(tmp_path) as state:
        keys = {"source": f"{state.url}/search"} | search(max_items=3)
        assert "raise `max_items`" in warnings(tmp_path, **keys) and len(state.queries) == 2
        with served(tmp_path, **keys) as server:
            assert days(server) == [7, 8, 9]


def test_refresh_finds_new_items_and_outlasts_a_failure(tmp_path):
    def ago(hours):
        return (datetime.now(UTC) - timedelta(hours=hours)).strftime("%Y-%m-%dT%H:%M:%SZ")

    def eventually(has_happened):
        deadline = time.monotonic() + 60
        while not has_happened():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    with api(tmp_path) as state:
        state.add(10, datetime=ago(30))
        state.add(11, datetime=ago(20))
        with served(tmp_path, source=state.url, refresh="1s", mosaic=False, **search(last="1d")) as server:
            assert len(days(server)) == 1 and point(server, "it", *PLACE) == 11
            state.is_down = True
            eventually(lambda: b"mps_reload_failures_total 0" not in server.get("/metrics"))
            assert point(server, "it", *PLACE) == 11
            state.add(12, datetime=ago(1))
            state.is_down = False
            eventually(lambda: point(server, "it", *PLACE) == 12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bbox": [0, 0, 1, 1]}, "has no item for the search"),
        ({"dates": "June"}, "such as 2024-06"),
        ({"max_items": 10_001}, "from 1 to 10000"),
        ({"cloud": 5}, "max_cloud_cover"),
    ],
)
def test_a_search_that_cannot_work_says_why(tmp_path, keys, words):
    with api(tmp_path) as state:
        assert words in refusal(tmp_path, source=state.url, **search(**keys))
