"""A cube in the viewer: the slider, the levels, the legend and the chart."""

import re
from collections.abc import Iterator

import netCDF4
import numpy as np
import pytest
from conftest import Pages
from driver import Viewer, difference
from playwright.sync_api import expect

from harness import Server, serve


@pytest.fixture(scope="module")
def cube(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """Its value is the day of a calendar of 360, from 0 to 3, plus a hundredth of the level, at every place."""
    path = tmp_path_factory.mktemp("cube") / "air.nc"
    with netCDF4.Dataset(path, "w") as file:
        for name, values, units in [
            ("time", range(4), "days since 2100-02-28"),
            ("level", [800, 500], "hPa"),
            ("lat", range(-90, 91, 10), "degrees_north"),
            ("lon", range(0, 360, 10), "degrees_east"),
        ]:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = units
            file[name][:] = list(values)
        file["time"].calendar = "360_day"
        file.createVariable("t", "f4", ("time", "level", "lat", "lon")).units = "<b>K"
        file["t"][:] = np.broadcast_to((np.arange(4)[:, None] + [8, 5])[..., None, None], file["t"].shape)
    with serve(path) as running:
        yield running


def colour(viewer: Viewer) -> list[float]:
    return viewer.picture()[200, 450, :3].tolist()


def test_the_slider_and_the_levels_choose_a_slice_that_the_address_keeps(pages: Pages, cube: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{cube.url}/?layers=air#4/90/0")
    page = viewer.page
    expect(page.locator("#legends .time")).to_contain_text("2100-03-01")
    assert colour(viewer) == pytest.approx([253, 231, 37], abs=2)
    page.get_by_role("slider", name="Time").press("Home")
    page.get_by_role("combobox", name="level").select_option("500")
    expect(page).to_have_url(re.compile(r"time=2100-02-28T00:00:00Z&sel=level=500"))
    assert colour(viewer.settle()) == pytest.approx([68, 1, 84], abs=2)
    expect(page.locator("#legends")).to_contain_text(re.compile(r"<b>K.*5.*8", re.DOTALL))
    again = Viewer.open(pages.new(), page.url)
    expect(again.page.locator("#legends .time")).to_contain_text("2100-02-28")
    assert difference(again.picture(), viewer.picture()) < 0.5
    page.mouse.click(450, 250)
    expect(page.get_by_role("img", name="From 5 to 8 <b>K")).to_be_visible()


def test_playing_shows_every_time_and_never_a_gap(pages: Pages, cube: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{cube.url}/?layers=air#4/90/0")
    viewer.button("Play air").click()
    seen = viewer.page.evaluate("""async () => {
      const [seen, probe] = [new Set(), new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true })];
      for (const end = performance.now() + 4000; performance.now() < end; ) {
        await new Promise(requestAnimationFrame);
        probe.clearRect(0, 0, 1, 1);
        for (const canvas of mps.element.querySelectorAll("canvas"))
          if (canvas.width) probe.drawImage(canvas, canvas.width / 2, canvas.height / 3, 1, 1, 0, 0, 1, 1);
        seen.add(String(probe.getImageData(0, 0, 1, 1).data));
      }
      return [...seen];
    }""")
    assert len(seen) >= 4 and all(pixel.endswith(",255") for pixel in seen), seen
