"""Runs, the present, and a folder that gains and loses files while it is served."""

import ctypes
import os
import re
import select
import subprocess
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import grib
import numpy as np
import pytest
import xarray as xr
from owslib.wms import WebMapService
from owslib.wmts import WebMapTileService

from cubes import EAST, NORTH, dimensions, get, picture, placed, problem, refusal, run, write_config, write_tiff
from harness import ROOT, binary, serve

START = datetime(2026, 1, 1, tzinfo=UTC)
IN_OPEN = 0x20
TILE = "/tiles/it/region-n90/2/1/1"
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def iso(hours, start=START):
    return (start + timedelta(hours=hours)).strftime("%Y-%m-%dT%H:%M:%SZ")


def write_run(path, hours, steps=(0, 6, 12, 18), names="uv", start=START):
    """A run that starts some hours after the `start`. Its u is 100 more than that, and its v is 200 more."""
    values = {"u": 100.0 + hours, "v": 200.0 + hours}
    if path.suffix == ".grib":
        issued = start + timedelta(hours=hours)
        keys = {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": 100 * issued.hour, "Ni": 36, "Nj": 19}
        keys |= {"latitudeOfFirstGridPointInDegrees": 90, "latitudeOfLastGridPointInDegrees": -90}
        keys |= {"longitudeOfFirstGridPointInDegrees": 0, "longitudeOfLastGridPointInDegrees": 350}
        each = [{"shortName": name, "step": step, "constant": values[name]} for step in steps for name in names]
        grib.write(path, *(("regular_ll_pl_grib2", keys | own, False) for own in each))
        return path
    clock = {"units": f"hours since {start:%Y-%m-%d %H:%M:%S}"}
    coords = {"time": ("time", hours + np.array(steps), clock), "lat": ("lat", np.arange(90, -91, -10), NORTH)}
    coords |= {"lon": ("lon", np.arange(0, 360, 10), EAST)}
    coords |= {"run": ((), hours, clock | {"standard_name": "forecast_reference_time"})}
    fields = {
        name: (("time", "lat", "lon"), np.full((len(steps), 19, 36), values[name]), {"units": "m/s"}) for name in names
    }
    xr.Dataset(fields, coords).to_netcdf(path)
    return path


def within(seconds, holds):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def times(server):
    return get(server, "/layers/it").get("dimensions", [{"values": []}])[0]["values"]


def headers(server, path):
    with OPENER.open(server.url + path) as reply:
        return reply.headers


def max_age(server, path):
    return int(re.search(r"max-age=(\d+)", headers(server, path)["Cache-Control"])[1])


def metric(server, name):
    found = re.search(rf"^{re.escape(name)} (\S+)", server.get("/metrics").decode(), re.MULTILINE)
    return found and float(found[1])


@contextmanager
def watched(folder, *flags, **keys):
    (folder / "runs").mkdir(exist_ok=True)
    with serve("--watch", *flags, "--config", write_config(folder, **{"source": "runs/*"} | keys)) as server:
        yield server


@pytest.fixture(params=["grib", "nc"])
def ending(request):
    return request.param


def test_runs_are_a_dimension_on_every_route(tmp_path, ending):
    (tmp_path / "runs").mkdir()
    write_run(tmp_path / f"runs/a.{ending}", 0)
    with watched(tmp_path, variable="u", rescale=[100, 106]) as server:
        assert dimensions(server)["reference_time"] == [iso(0)]
        write_run(tmp_path / f"b.{ending}", 6).rename(tmp_path / f"runs/b.{ending}")
        within(10, lambda: len(times(server)) == 5)
        assert dimensions(server)["reference_time"] == [iso(0), iso(6)]
        assert get(server, "/layers/it/series?lat=0&lon=0")["values"] == [100, 106, 106, 106, 106]
        old = f"sel=reference_time={iso(0)}"
        assert get(server, f"/layers/it/series?lat=0&lon=0&{old}")["values"] == [100, 100, 100, 100, None]
        assert get(server, f"/layers/it?{old}")["dimensions"][0]["values"] == [iso(6 * nth) for nth in range(4)]
        assert f"the run of {iso(0)} has the times" in problem(server, f"{TILE}?{old}&time={iso(24)}")
        assert get(server, f"/layers/it/statistics?{old}")["bands"][0]["mean"] == pytest.approx(100)
        older, newer = (picture(server, f"{TILE}.png?time={iso(12)}&{query}") for query in (old, ""))
        assert (older != newer).any()

        wms = WebMapService(f"{server.url}/wms", version="1.3.0")
        assert wms["it"].dimensions["reference_time"]["values"] == [iso(0), iso(6)]
        ground = {"layers": ["it"], "srs": "CRS:84", "bbox": (0, 0, 9, 9), "size": (2, 2), "format": "image/tiff"}
        assert (placed(wms.getmap(**ground, time=iso(12), dim_reference_time=iso(0)).read())[0].round(3) == 100).all()
        layer = WebMapTileService(f"{server.url}/wmts/region-n90/WMTSCapabilities.xml")["it"]
        default = layer.dimensions["dim_reference_time"]["default"]
        for run_start, hours, expected in [(iso(0), 12, older), (default, 12, newer), (default, 0, older)]:
            path = f"/wmts/it/default/region-n90/2/1/1.png?time={iso(hours)}&dim_reference_time={run_start}"
            assert (picture(server, path) == expected).all()


def test_now_is_the_nearest_step_and_its_reply_expires_with_it(tmp_path):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    (tmp_path / "runs").mkdir()
    write_run(tmp_path / "runs/a.nc", 0, (0, 6, 12), start=start)
    with watched(tmp_path, variable="u", select='{ time = "now" }', max_age="5h") as server:
        detail = get(server, "/layers/it")
        assert detail["dimensions"][0]["default"] == iso(0, start)
        for path in [TILE, TILE, TILE, f"{TILE}?time=NOW&v={detail['version']}", "/map/it.png?lat=0&lon=0&zoom=1"]:
            assert 7100 < max_age(server, path) <= 7200
        assert (
            max_age(server, f"{TILE}?time=latest")
            == max_age(server, f"{TILE}?time=latest&v={detail['version']}")
            == 18_000
        )
        assert get(server, "/layers/it/series?lat=0&lon=0&time=now/..")["times"] == [iso(6, start), iso(12, start)]
    write_run(tmp_path / "runs/a.nc", 0)
    with watched(tmp_path, variable="u") as server:
        assert get(server, "/layers/it?time=now")["dimensions"][0]["default"] == iso(18)
        assert max_age(server, f"{TILE}?time=now") == 86_400


def test_a_layer_at_now_moves_on_with_no_reload(tmp_path):
    start = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=4) - timedelta(hours=3)
    (tmp_path / "runs").mkdir()
    for hours in (0, 6):
        write_run(tmp_path / f"runs/{hours}.nc", hours, (0,), start=start)
    with watched(tmp_path, "--store", f"file://{tmp_path}/store", variable="u", select='{ time = "now" }') as server:
        capabilities = "/wms?SERVICE=WMS&REQUEST=GetCapabilities"
        before = [np.nanmax(placed(server.get(f"{TILE}.tif"))[0]) for _ in range(3)]
        assert before == [pytest.approx(100)] * 3 and f'default="{iso(0, start)}"' in server.get(capabilities).decode()
        within(10, lambda: np.nanmax(placed(server.get(f"{TILE}.tif"))[0]) == pytest.approx(106))
        assert get(server, "/layers")["layers"][0]["dimensions"][0]["default"] == iso(6, start)
        assert f'default="{iso(6, start)}"' in server.get(capabilities).decode()


def test_a_folder_starts_empty_and_follows_its_files(tmp_path, ending):
    whole = write_run(tmp_path / f"whole.{ending}", 6).read_bytes()
    first = write_run(tmp_path / f"a.{ending}", 0)
    assert "--watch" in refusal(tmp_path, source="runs/*")
    with watched(tmp_path, wind=["u", "v"], symbols="barbs", units="kt", select='{ time = "now" }') as server:
        assert not picture(server, f"{TILE}.png?time=now&units=km/h").any() and max_age(server, TILE) == 0
        assert metric(server, 'mps_layer_newest_time_seconds{layer="it"}') is None
        first.rename(tmp_path / "runs" / first.name)
        within(10, lambda: len(times(server)) == 4)

        for length in (3, len(whole) // 2 + 9):
            reloads = metric(server, "mps_reloads_total")
            (tmp_path / f"runs/b.{ending}").write_bytes(whole[:length])
            within(10, lambda reloads=reloads: metric(server, "mps_reloads_total") > reloads)
            assert dimensions(server)["reference_time"] == [iso(0)]
        (tmp_path / f"runs/b.{ending}").write_bytes(whole)
        within(10, lambda: len(times(server)) == 5)
        assert metric(server, 'mps_layer_newest_time_seconds{layer="it"}') == START.timestamp() + 24 * 3600
        assert metric(server, 'mps_layer_newest_run_seconds{layer="it"}') == START.timestamp() + 6 * 3600

        (tmp_path / f"runs/b.{ending}").unlink()
        within(10, lambda: len(times(server)) == 4)
        (tmp_path / "runs" / first.name).unlink()
        within(10, lambda: times(server) == [])
        assert metric(server, "mps_reload_failures_total") == 0


def test_a_long_download_holds_up_no_other_file(tmp_path):
    ready, is_over = write_run(tmp_path / "a.nc", 0), threading.Event()

    def download():
        with (tmp_path / "runs/slow.nc").open("wb", buffering=0) as file:
            while not is_over.wait(0.02):
                file.write(b"CDF\x01")

    with watched(tmp_path, variable="u") as server, ThreadPoolExecutor() as pool:
        pool.submit(download)
        try:
            ready.rename(tmp_path / "runs/a.nc")
            within(10, lambda: len(times(server)) == 4)
        finally:
            is_over.set()


@pytest.mark.parametrize("kind", ["grib", "nc", "tif"])
def test_unchanged_files_are_not_read_again_and_keep_their_tiles(tmp_path, kind):
    def write(hours):
        path = tmp_path / f"20260101{hours:02}.{kind}"
        if kind == "tif":
            write_tiff(path, np.full((1, 18, 36), 100 + hours / 1e3), west=-180, north=90, pixel=10)
        else:
            write_run(path, 0, (hours,))
        path.rename(tmp_path / "runs" / path.name)
        return tmp_path / "runs" / path.name

    (tmp_path / "runs").mkdir()
    # A restart finds the stretch anew, and that of these GeoTIFFs would widen with each file.
    first, keys = write(0), {"dates": "%Y%m%d%H", "rescale": [0, 200]} if kind == "tif" else {"variable": "u"}
    store, tile = ["--store", f"file://{tmp_path}/store"], f"{TILE}.png?time={iso(0)}"
    with watched(tmp_path, *store, **keys) as server:
        assert headers(server, tile)["X-Cache"] == "miss"
    with watched(tmp_path, *store, **keys) as server:
        assert headers(server, tile)["X-Cache"] == "hit"
        server.get(f"{tile}&colormap=gray")
        with openings(first) as count:
            write(6)
            within(10, lambda: len(times(server)) == 2)
            assert headers(server, tile)["X-Cache"] == "hit" and metric(server, "mps_store_hits_total") == 1
            assert headers(server, f"{tile}&colormap=magma")["X-Cache"] == "miss"
            assert count() == 0
    write(12)
    config = ["--config", tmp_path / "mps.toml"]
    assert "Removed 0 " in run("prune", *config, *store).stdout
    with watched(tmp_path, *store, **keys) as server:
        assert headers(server, tile)["X-Cache"] == "hit" and metric(server, "mps_tile_renders_total") == 0
    first.unlink()
    assert "Removed 3 " in run("prune", *config, *store).stdout


@contextmanager
def openings(path):
    """Gives a function that counts how often a file has been opened since, by Linux's inotify."""
    libc = ctypes.CDLL(None)
    watcher = libc.inotify_init1(os.O_NONBLOCK)
    assert libc.inotify_add_watch(watcher, os.fsencode(path), IN_OPEN) >= 0

    def count():
        # One of our own shows that the watch works. The kernel merges equal events, so the others are read first.
        events = len(os.read(watcher, 1 << 16)) // 16 if select.select([watcher], [], [], 0)[0] else 0
        path.read_bytes()
        assert os.read(watcher, 1 << 16)
        return events

    try:
        yield count
    finally:
        os.close(watcher)


def test_a_stretch_is_found_anew_when_new_values_leave_it(tmp_path):
    (tmp_path / "runs").mkdir()
    write_run(tmp_path / "runs/a.nc", 0)
    write_run(tmp_path / "runs/b.nc", 24)
    with watched(tmp_path, "--store", f"file://{tmp_path}/store", variable="u") as server:
        tile = f"{TILE}.png?time={iso(24)}"
        before = picture(server, tile)
        for hours, top in [(26, 124), (96, 196)]:
            write_run(tmp_path / "new.nc", hours).rename(tmp_path / f"runs/{hours}.nc")
            within(10, lambda hours=hours: iso(hours) in times(server))
            assert get(server, "/layers/it")["legend"]["stops"][-1]["value"] == top
            assert (picture(server, tile) == before).all() == (top == 124)


def test_three_runs_arrive_under_load_and_no_tile_fails_or_mixes_two(tmp_path, ending):
    """Each run's components come in files of their own, a few bytes at a time, and u comes first."""
    parts = [
        write_run(tmp_path / f"{hours}{name}.{ending}", hours, names=name) for hours in (0, 6, 12) for name in "uv"
    ]
    (tmp_path / "runs").mkdir()
    config = write_config(tmp_path, source="runs/*", wind=["u", "v"], symbols="barbs", max_age="5m")
    config.write_text(config.read_text() + '\n[layers.gap]\nsource = "runs/*"\nexpression = "v - u"')
    speeds, seen, is_over = {round(np.hypot(100 + it, 200 + it), 2): it for it in (0, 6, 12)}, set(), threading.Event()

    def ask(seed):
        chance = np.random.default_rng(seed)
        while not is_over.is_set():
            address, moment = (
                f"region-n90/3/{chance.integers(3, 5)}/{chance.integers(3, 5)}",
                chance.choice(["now", iso(18)]),
            )
            assert server.get(f"/tiles/it,gap/{address}.png?time={moment}")
            speed, gap = (placed(server.get(f"/tiles/{name}/{address}.tif?time={moment}"))[0] for name in ("it", "gap"))
            assert np.isnan(gap).all() or np.abs(gap - 100).max() < 1e-3
            if not np.isnan(speed).all():
                assert np.ptp(speed) < 1e-3
                seen.add(speeds[round(float(speed.mean()), 2)])

    with serve("--watch", "--config", config) as server, ThreadPoolExecutor() as pool:
        clients = [pool.submit(ask, seed) for seed in range(4)]
        try:
            for part in parts:
                with (tmp_path / "runs" / part.name).open("wb", buffering=0) as file:
                    for piece in np.array_split(np.frombuffer(part.read_bytes(), "u1"), 7):
                        file.write(piece.tobytes())
                        time.sleep(0.05)
                time.sleep(1.3)
            within(20, lambda: 12 in seen or any(client.done() for client in clients))
        finally:
            is_over.set()
        assert [client.result() for client in clients] == [None] * 4 and seen == {0, 6, 12}


def test_the_service_says_who_runs_it_and_logs_each_request(tmp_path):
    (tmp_path / "mps.toml").write_text("""[server]
title = "Ice & <wind>"
description = "Forecasts"
contact = { name = "Duty desk", organization = "Polar Service", email = "desk@example.org", phone = "+47 1" }
access_log = "access.log"
trusted_proxies = ["127.0.0.1"]
[keys.ours]
secret = "0123456789abcdef0123456789abcdef"
""")
    with serve("--config", tmp_path / "mps.toml") as server:
        services = [WebMapService(f"{server.url}/wms", version=version) for version in ("1.1.1", "1.3.0")]
        for service in [*services, WebMapTileService(f"{server.url}/wmts")]:
            contact = service.provider.contact
            assert (service.identification.title, service.identification.abstract) == ("Ice & <wind>", "Forecasts")
            assert (service.provider.name, contact.name) == ("Polar Service", "Duty desk")
        for path in ("/wms?REQUEST=GetCapabilities", "/wmts/WMTSCapabilities.xml"):
            assert b"ElectronicMailAddress>desk@example.org<" in server.get(path)
        within(10, lambda: len((tmp_path / "access.log").read_text().splitlines()) == 5)
        (tmp_path / "access.log").rename(tmp_path / "rotated.log")
        sent = {"User-Agent": 'a "b"', "Referer": "https://example.org/?key=secret", "X-Forwarded-For": "203.0.113.9"}
        request = urllib.request.Request(
            f"{server.url}/layers/earth?key=0123456789abcdef0123456789abcdef", headers=sent
        )
        size = len(OPENER.open(request).read())
    line = (tmp_path / "access.log").read_text()
    fields = re.fullmatch(r'(\S+) - - \[(.*)\] "GET (\S+) HTTP/1.1" 200 (\d+) "(.*)" "(.*)" [\d.]+\n', line).groups()
    assert (fields[0], *fields[3:]) == ("203.0.113.9", str(size), "https://example.org/", r"a \x22b\x22")
    assert abs(datetime.strptime(fields[1], "%d/%b/%Y:%H:%M:%S %z") - datetime.now(UTC)) < timedelta(minutes=1)
    assert fields[2].startswith("/layers/earth") and "0123" not in line


def test_systemd_accepts_the_unit(tmp_path):
    unit = (ROOT / "config/mps.service").read_text()
    assert "/usr/local/bin/mps" in unit
    (tmp_path / "mps.service").write_text(unit.replace("/usr/local/bin/mps", binary()))
    result = subprocess.run(["systemd-analyze", "verify", tmp_path / "mps.service"], capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
