"""The client library's markers and popups, and stock MapLibre on a frame."""

import math

import pytest
from conftest import Open
from driver import Place
from playwright.sync_api import Locator, expect
from pyproj import Proj

MARK = """async () => {
  const { Marker } = await import("./mps.js");
  globalThis.picks = 0;
  mps.on("pick", () => picks++);
  globalThis.marker = new Marker(mps, { lat: 52.2, lon: -106.9 }, { title: "Camp", popup: "<b>Tents</b>" });
}"""


def foot(locator: Locator) -> tuple[float, float]:
    box = locator.bounding_box()
    assert box
    return box["x"] + box["width"] / 2, box["y"] + box["height"]


@pytest.mark.firefox
def test_a_marker_and_its_popup_keep_to_their_place(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#9/52.13/-106.9")
    viewer.page.evaluate(MARK)
    marker, popup = viewer.button("Camp"), viewer.page.get_by_role("dialog")
    marker.click()
    expect(popup).to_contain_text("<b>Tents</b>")

    viewer.drag((400, 400), (560, 480))
    assert viewer.settle().frame == "cell-n52-w108"
    x, y = viewer.pixel_of(Place(52.2, -106.9))
    assert math.dist(foot(marker), (x, y)) < 1 and math.dist(foot(popup), (x, y - 30)) < 1
    marker.press("Escape")
    expect(popup).to_have_count(0)
    marker.press("Enter")
    popup.get_by_role("button", name="Close").click()
    expect(popup).to_have_count(0)
    assert viewer.page.evaluate("picks") == 0

    viewer.page.evaluate("marker.place = { lat: -52, lon: 73 }; mps.pin('atlas-orthographic')")
    viewer.page.evaluate("marker.place = { lat: 0, lon: 180 }")
    expect(viewer.settle().page.locator(".mps-marker")).to_be_hidden()
    viewer.page.evaluate("marker.remove()")
    expect(viewer.page.locator(".mps-marker")).to_have_count(0)


@pytest.mark.parametrize(
    ("place", "level", "projection"),
    [
        (Place(60.17, 24.94), 4, "+proj=stere +lat_0=60.5 +lon_0=25"),
        (Place(-88, 130), 3, "+proj=stere +lat_0=-90"),
        (Place(40, -175), 2, "+proj=laea +lat_0=45 +lon_0=180"),
    ],
)
def test_maplibre_sees_a_frames_plane_as_web_mercators(
    open_viewer: Open, place: Place, level: int, projection: str
) -> None:
    seen, back = open_viewer("?layers=#3/0/0").page.evaluate(
        """async ([place, level]) => {
          const { frameAt, fromMapLibre, toMapLibre } = await import("./mps.js");
          const seen = toMapLibre(frameAt(place, level), place);
          return [seen, fromMapLibre(frameAt(place, level), seen)];
        }""",
        [place._asdict(), level],
    )
    point = Proj(f"{projection} +datum=WGS84")(place.lon, place.lat)
    assert (seen["lng"], seen["lat"]) == pytest.approx(Proj("EPSG:3857")(*point, inverse=True), abs=1e-7)
    assert Place(**back) == pytest.approx(place, abs=1e-7)


def test_a_marker_neither_scrolls_the_map_nor_stops_the_wheel(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#9/52.13/-106.9")
    viewer.page.evaluate(MARK)
    x, y = foot(viewer.settle().button("Camp"))
    viewer.page.mouse.move(x, y - 15)
    viewer.page.mouse.wheel(0, -300)
    viewer.page.wait_for_function("mps.zoom > 9.5")

    viewer.settle().page.evaluate("marker.place = { lat: 51, lon: -104 }")
    viewer.settle().page.evaluate("marker.element.focus()")
    assert viewer.page.locator(".mps-tiles").bounding_box() == {"x": 0, "y": 0, "width": 900, "height": 600}


def test_a_removed_map_is_silent_and_its_element_takes_another(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#3/0/0")
    frames = viewer.page.evaluate("""async () => {
      const { MpsMap } = await import("./mps.js");
      const element = document.body.appendChild(Object.assign(document.createElement("div"), { id: "own" }));
      element.style.cssText = "position: fixed; inset: 0; z-index: 99";
      const frames = [];
      for (const _ of [1, 2]) {
        const map = new MpsMap(element, { centre: { lat: 50, lon: 10 }, zoom: 6 });
        frames.push(await new Promise((done) => map.on("frame", done)));
        map.remove();
      }
      return frames;
    }""")
    assert frames == ["zone-n55-e000"] * 2
    viewer.page.locator("#own").press("ArrowUp")
    viewer.drag((400, 300), (500, 300))
    viewer.page.mouse.wheel(0, 100)
    viewer.page.set_viewport_size({"width": 700, "height": 500})
    expect(viewer.settle().page.locator("#own")).to_be_empty()


def test_a_latitude_that_is_not_a_number_is_refused(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#3/0/0")
    assert "lat" in viewer.page.evaluate("mps.goTo({ lat: '52', lon: 10 }).catch(({ message }) => message)")
    assert viewer.centre == (0, 0)


def test_a_fallback_is_drawn_where_the_bottom_layer_runs_out(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#3/0/0")
    viewer.page.evaluate("""async () => {
      const { MpsMap } = await import("./mps.js");
      const element = document.body.appendChild(document.createElement("div"));
      element.style.cssText = "position: fixed; inset: 0";
      globalThis.own = new MpsMap(element, { centre: { lat: 43.77, lon: 11.25 }, zoom: 9, fallback: "world" });
    }""")
    viewer.page.wait_for_function("own.labels.some(({ text }) => text === 'Florence')")
