"""Wind, forecasts that arrive, and the series of an area."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from conftest import Pages
from driver import Place, Viewer
from playwright.sync_api import expect

from harness import Server, serve

# The step that each particle's trail has taken, as it is given to the canvas.
TRAILS = """() => new Promise((done) => {
  const pen = document.querySelector(".mps-particles").getContext("2d"), steps = [];
  let last;
  pen.moveTo = (x, y) => { last = { x, y }; };
  pen.lineTo = (x, y) => { steps.push([last, (last = { x, y })]); };
  requestAnimationFrame(() => requestAnimationFrame(async () => {
    delete pen.moveTo, delete pen.lineTo;
    const long = steps.filter(([a, b]) => Math.hypot(a.x - b.x, a.y - b.y) > 2);
    const places = await mps.read(long.flat());
    done(long.map((_, nth) => [places[2 * nth], places[2 * nth + 1]].flatMap((it) => [it.place.lat, it.place.lon])));
  }));
})"""
PICTURE = "document.querySelector('.mps-particles').toDataURL()"


def write_run(path: Path, start: int) -> None:
    """The wind turns about the axis through 0° N 0° E, at up to 20 m/s. `t` is the latitude and the run's hour."""
    lat, lon = np.arange(-89.5, 90), np.arange(0.0, 360)
    phi, lam = np.radians(lat)[:, None], np.radians(lon)
    with netCDF4.Dataset(path.with_suffix(".part"), "w") as file:
        clock = "hours since 2026-01-01"
        axes = [("time", start + np.arange(0, 18, 6), clock), ("lat", lat, "degrees_north")]
        for name, values, units in [*axes, ("lon", lon, "degrees_east")]:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = units
            file[name][:] = values
        file.createVariable("forecast_reference_time", "f8").units = clock
        file["forecast_reference_time"][...] = start
        fields = {
            "u": -20 * np.sin(phi) * np.cos(lam),
            "v": 20 * np.sin(lam) + 0 * phi,
            "t": lat[:, None] + start + 0 * lon,
        }
        for name, values in fields.items():
            file.createVariable(name, "f4", ("time", "lat", "lon")).units = "K" if name == "t" else "m/s"
            file[name][:] = np.broadcast_to(values, (3, *values.shape))
    path.with_suffix(".part").rename(path)


@pytest.fixture
def weather(tmp_path: Path) -> Iterator[Server]:
    write_run(tmp_path / "0.nc", 0)
    boxes = [[[[w, s], [w + 4, s], [w + 4, s + 2], [w, s + 2], [w, s]]] for w, s in [(10, 10), (40, -12)]]
    land = {
        "type": "Feature",
        "properties": {"name": "Two isles"},
        "geometry": {"type": "MultiPolygon", "coordinates": boxes},
    }
    (tmp_path / "land.geojson").write_text(json.dumps(land))
    (tmp_path / "mps.toml").write_text("""[layers]
wind = { source = "*.nc", wind = ["u", "v"], rescale = [0, 20] }
t = { source = "*.nc", variable = "t" }
land = { source = "land.geojson" }
""")
    with serve("--watch", "--config", tmp_path / "mps.toml") as server:
        yield server


@pytest.mark.parametrize("view", ["#4/90/0", "#4/-80/180/40", "&frame=WebMercatorQuad#3/50/100"])
def test_particles_drift_with_the_wind(pages: Pages, weather: Server, view: str) -> None:
    page = Viewer.open(pages.new(), f"{weather.url}/?layers=wind{view}").page
    expect(page.locator(".mps-particles")).to_be_attached()
    steps = np.radians(page.evaluate(TRAILS)).reshape(-1, 2, 2)
    lat, lon = steps[..., 0], steps[..., 1]
    ends = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    moved, wind = ends[:, 1] - ends[:, 0], np.cross([1, 0, 0], ends.mean(axis=1))
    cosines = (moved * wind).sum(axis=1) / np.linalg.norm(moved, axis=1) / np.linalg.norm(wind, axis=1)
    assert len(cosines) > 300 and cosines.min() > math.cos(math.radians(1))


def test_particles_stand_still_for_reduced_motion_and_can_be_turned_off(pages: Pages, weather: Server) -> None:
    page = Viewer.open(pages.new(reduced_motion="reduce"), f"{weather.url}/?layers=wind#4/90/0").page
    expect(page.locator(".mps-particles")).to_be_attached()
    still = page.evaluate(PICTURE)
    page.wait_for_timeout(300)
    assert page.evaluate(PICTURE) == still and len(still) > 20_000
    page.emulate_media(reduced_motion="no-preference")
    page.wait_for_function(f"(still) => {PICTURE} !== still", arg=still)
    page.get_by_label("Particles").uncheck()
    expect(page.locator(".mps-particles")).to_have_count(0)


def test_a_wind_has_its_symbols_its_key_and_its_direction(pages: Pages, weather: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{weather.url}/?layers=earth,wind#5/0/90")
    page = viewer.page
    expect(page.locator(".symbols span")).to_have_text(["20 m/s"])
    with page.expect_request(lambda request: "/tiles/" in request.url and "wind.symbols=barbs" in request.url):
        page.get_by_label("Symbols").select_option("barbs")
    page.get_by_label("Colours").uncheck()
    expect(page.locator(".ramp")).to_have_count(0)
    expect(page.locator(".symbols span")).to_have_text(["calm", "5 kt", "10 kt", "50 kt"])
    page.wait_for_url("**wind.symbols=barbs&wind.shading=false**")
    page.mouse.click(*viewer.settle().pixel_of(Place(0.1, 90)))
    expect(page.locator("#popup .value")).to_have_text("20 m/s from 180° (S)")


def test_an_open_viewer_learns_of_a_new_run(pages: Pages, weather: Server, tmp_path: Path) -> None:
    viewer = Viewer.open(pages.new(), f"{weather.url}/?layers=t#5/10/10")
    page = viewer.page
    expect(page.locator(".levels")).to_have_text("run2026-01-01 00:00 UTC")
    page.mouse.click(*viewer.pixel_of(Place(10.5, 10)))
    expect(page.locator("#popup .value")).to_have_text("10.5 K")
    write_run(tmp_path / "6.nc", 6)
    expect(page.locator("#popup .value")).to_have_text("16.5 K")
    expect(page.locator(".time")).to_have_text("2026-01-01 18:00 UTC")
    page.get_by_role("combobox", name="run").select_option("2026-01-01T00:00:00Z")
    expect(page.locator("#popup .value")).to_have_text("10.5 K")
    expect(page.locator(".time")).to_have_text("2026-01-01 12:00 UTC")


def test_an_address_may_ask_for_a_mean(pages: Pages, weather: Server, tmp_path: Path) -> None:
    write_run(tmp_path / "6.nc", 6)
    viewer = Viewer.open(pages.new(), f"{weather.url}/?layers=t&time=2026-01-01&reduce=mean#5/10/10")
    expect(viewer.page.locator(".time")).to_have_text("2026-01-01 00:00 UTC to 2026-01-01 18:00 UTC")
    viewer.page.mouse.click(*viewer.pixel_of(Place(10.5, 10)))
    expect(viewer.page.locator("#popup .value")).to_have_text("15 K")


def means_in(viewer: Viewer, where: str) -> list[float]:
    viewer.page.locator(where).get_by_role("button", name="Chart this area").click()
    expect(viewer.page.locator(f"{where} .area-chart .chart")).to_be_visible()
    with viewer.page.expect_download() as download:
        viewer.page.locator(where).get_by_role("link", name="CSV").click()
    return [float(line.split(",")[1]) for line in Path(download.value.path()).read_text().splitlines()[1:]]


def test_a_clicked_feature_and_a_drawn_shape_have_their_series(pages: Pages, weather: Server) -> None:
    """The feature's second part is far outside the window, and as far south as the first is north."""
    viewer = Viewer.open(pages.new(), f"{weather.url}/?layers=t,land#8/11/12")
    viewer.page.mouse.click(*viewer.pixel_of(Place(11, 12)))
    assert means_in(viewer, "#popup") == [pytest.approx(0, abs=0.2)] * 3
    viewer.page.evaluate("mps.goTo({ lat: 90, lon: 0 }, 5)")
    viewer.settle().button("Ruler").click()
    for lon in (0, 90, 180, -90):
        viewer.page.mouse.click(*viewer.pixel_of(Place(85, lon)))
        viewer.page.wait_for_timeout(400)
    # A square's mean distance from its middle is 0.541 of that of its corners.
    assert means_in(viewer, "#ruler") == [pytest.approx(90 - 0.541 * 5, abs=0.05)] * 3
