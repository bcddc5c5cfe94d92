"""The continuous projection along a flight: its scale, its smoothness, and where it draws the ground."""

import io
import json
import re
from functools import cache

import numpy as np
import pytest
from conftest import Pages
from driver import Viewer
from PIL import Image
from playwright.sync_api import Route
from pyproj import Proj

from flight import WGS84, Stance, path
from harness import Floats, Server

pytestmark = pytest.mark.firefox

WIDTH, HEIGHT = 1024, 768
TILE = re.compile(r"/tiles/formula/([^/]+)/(\d+)/(\d+)/(\d+)")
# At these zooms the server's own tiles show the formula's stripes well.
SERVED = range(3, 6)

GO = "([zoom, lat, lon]) => mps.goTo({ lat, lon }, zoom)"
READ = """async (pixels) => {
  const readings = await mps.read(pixels.map(([x, y]) => ({ x, y })));
  const back = await mps.pixelsOf(readings.map((reading) => reading?.place ?? mps.centre));
  const off = (nth) => Math.hypot(back[nth].x - pixels[nth][0], back[nth].y - pixels[nth][1]);
  return JSON.stringify(readings.map((it, nth) => (it ? [it.place.lat, it.place.lon, off(nth)] : [null, null, 0])));
}"""

# Finds each change of frame between two stances by bisection, and gives how far places move across it.
JUMPS = """async (stances) => {
  const pixels = [0, 512, 1024].flatMap((x) => [0, 384, 768].map((y) => ({ x, y })));
  const frameAt = async ([zoom, lat, lon]) => (await mps.goTo({ lat, lon }, zoom), mps.frame);
  const jumps = [];
  for (let nth = 1; nth < stances.length; nth++) {
    let [near, far] = [stances[nth - 1], [...stances[nth]]];
    far[2] -= 360 * Math.round((far[2] - near[2]) / 360);
    const before = await frameAt(near);
    if (before === (await frameAt(far))) continue;
    for (let turn = 0; turn < 40; turn++) {
      const middle = near.map((value, axis) => (value + far[axis]) / 2);
      if ((await frameAt(middle)) === before) near = middle;
      else far = middle;
    }
    await frameAt(near);
    // The rest of the step may hold another change.
    stances[--nth] = far;
    const places = (await mps.read([mps.middle, ...pixels])).filter(Boolean).map(({ place }) => place);
    const [from, after, to] = [await mps.pixelsOf(places), await frameAt(far), await mps.pixelsOf(places)];
    jumps.push([before, after, Math.max(...from.map(({ x, y }, it) => Math.hypot(x - to[it].x, y - to[it].y)))]);
  }
  return jumps;
}"""


def open_window(pages: Pages, server: Server, layers: str) -> Viewer:
    viewer = Viewer.open(pages.new(WIDTH, HEIGHT), f"{server.url}/?layers={layers}#0/0/0")
    assert viewer.page.evaluate("[mps.isFramed, mps.middle]") == [False, {"x": WIDTH / 2, "y": HEIGHT / 2}]
    return viewer


def places_at(viewer: Viewer, pixels: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes under some pixels, which `pixelsOf` must take back. NaN is off the map."""
    readings = np.array(json.loads(viewer.page.evaluate(READ, pixels.reshape(-1, 2).tolist())), dtype=np.float64)
    assert readings[:, 2].max() < 0.01
    return readings[:, 0].reshape(pixels.shape[:-1]), readings[:, 1].reshape(pixels.shape[:-1])


def grid(xs: Floats, ys: Floats) -> Floats:
    return np.stack(np.meshgrid(xs, ys), axis=-1).astype(np.float64)


def scale_error(viewer: Viewer, zoom: float) -> float:
    """The most by which a short line in the window differs from its geodesic."""
    spots = grid(np.linspace(1, WIDTH - 1, 9), np.linspace(1, HEIGHT - 1, 7)).reshape(-1, 1, 2)
    steps = np.array([[np.cos(angle), np.sin(angle)] for angle in np.radians([0, 45, 90, 135])])
    lat, lon = places_at(viewer, np.stack([spots - steps, spots + steps]))
    metres = WGS84.inv(lon[0], lat[0], lon[1], lat[1])[2]
    return float(np.abs(2 * 156_543.033928 / 2**zoom / metres - 1).max())


def unit_vectors(lat: Floats, lon: Floats) -> Floats:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def stripes(units: Floats, zoom: int) -> Floats:
    """The formula. At the zooms that are not served, its stripes are made about 100 px wide."""
    return np.asarray(127.5 * (1 + np.sin((40 if zoom in SERVED else 2.5 * 2**zoom) * units)))


def make_tiles_with_proj(viewer: Viewer, server: Server) -> None:
    """Answers for the server at the zooms where the formula is too fine or too coarse to measure a shift by."""

    @cache
    def frame(name: str) -> tuple[Proj, dict]:
        info = json.loads(server.get(f"/frames/{name}"))
        return Proj(info["proj"]), info["grid"]

    def answer(route: Route) -> None:
        name, *address = TILE.search(route.request.url).groups()
        zoom, x, y = map(int, address)
        if zoom in SERVED:
            return route.fallback()
        proj, layout = frame(name)
        centres = np.arange(256) + 0.5
        nodes = centres if zoom < SERVED.start else np.linspace(0, 256, 9)
        plane = (grid(nodes, nodes) + 256 * np.array([x, y])) * layout["matrices"][zoom]["resolution"]
        lon, lat = proj(layout["origin"]["x"] + plane[..., 0], layout["origin"]["y"] - plane[..., 1], inverse=True)
        units = unit_vectors(*np.nan_to_num([lat, lon], posinf=0))
        if nodes is not centres:
            weights = np.stack([np.interp(centres, nodes, row) for row in np.eye(len(nodes))], axis=1)
            units = np.einsum("ya,xb,abc->yxc", weights, weights, units, optimize=True)
        file = io.BytesIO()
        Image.fromarray(np.rint(stripes(units, zoom)).astype(np.uint8)).save(file, "BMP")
        return route.fulfill(body=file.getvalue(), content_type="image/bmp")

    viewer.page.route(TILE, answer)


def shifts(viewer: Viewer, stance: Stance) -> list[float]:
    """For blocks all over the window, the pixels by which the picture is off the places that the map reads there."""
    picture, spread = viewer.picture(), min(2**stance.zoom / 9, 1)
    block = grid(np.arange(-20, 21, 4), np.arange(-20, 21, 4))
    middles = np.rint([WIDTH / 2, HEIGHT / 2] + spread * grid([-480, -160, 160, 480], [-350, 0, 350])).reshape(-1, 2)
    corners = middles[:, None, None] + block
    steps = np.array([[0, 0], [0.05, 0], [0, 0.05]])[:, None, None, None]
    here, east, south = stripes(unit_vectors(*places_at(viewer, corners + 0.5 + steps)), round(stance.zoom))
    found = []
    for nth, (x, y) in enumerate(np.moveaxis(corners.astype(int), -1, 1)):
        # Resampling softens the stripes, so their contrast is fitted too.
        terms = np.stack([(east - here)[nth] / 0.05, (south - here)[nth] / 0.05, here[nth] - 127.5], -1).reshape(-1, 3)
        if not np.isnan(terms).any():
            (across, down, contrast), *_ = np.linalg.lstsq(terms, (picture[y, x] - 127.5).ravel(), rcond=None)
            assert contrast == pytest.approx(1, abs=0.15), stance
            found.append(float(np.hypot(across, down)))
    assert len(found) >= (12 if stance.zoom >= 3 else 4), stance
    return found


def test_the_scale_is_true_all_the_way(pages: Pages, server: Server) -> None:
    viewer, errors = open_window(pages, server, ""), {}
    for stance in path(steps=12, seed=1):
        viewer.page.evaluate(GO, stance)
        if stance.zoom >= 5:
            errors[stance] = scale_error(viewer, stance.zoom)
    from_5, from_8 = (max(error for stance, error in errors.items() if stance.zoom >= least) for least in (5, 8))
    print(f"scale error: {from_5:.4%} from zoom 5, {from_8:.4%} from zoom 8")
    assert from_5 < 0.02 and from_8 < 0.0003


def test_the_scale_is_true_in_the_middle_of_a_drag(pages: Pages, server: Server) -> None:
    viewer = open_window(pages, server, "")
    viewer.page.evaluate(GO, [5, 84, 30])
    viewer.page.mouse.move(500, 250)
    viewer.page.mouse.down()
    for y in range(270, 600, 40):
        viewer.page.mouse.move(520, y)
        assert scale_error(viewer, 5) < 0.02
    assert viewer.centre.lon < -120


def test_no_place_jumps_when_the_frame_or_the_level_changes(pages: Pages, server: Server) -> None:
    jumps = open_window(pages, server, "").page.evaluate(JUMPS, list(path(steps=3, seed=2)))
    kinds = {"/".join(sorted(name.split("-")[0] for name in names)) for *names, _ in jumps}
    assert {"region/world", "region/zone", "zone/zone", "cell/zone", "cell/cell"} <= kinds
    print(f"jump: {max(jump for *_, jump in jumps):.6f} px in {len(jumps)} changes")
    assert max(jump for *_, jump in jumps) < 0.5


def test_the_ground_is_drawn_where_the_map_says_and_proj_puts_it(pages: Pages, server: Server) -> None:
    viewer, worst = open_window(pages, server, ""), {}
    make_tiles_with_proj(viewer, server)
    viewer.page.evaluate("mps.layers = ['formula']")
    for stance in path(steps=3, seed=3):
        viewer.page.evaluate(GO, stance)
        worst[stance] = max(shifts(viewer.settle(), stance))
    print(f"shift: {max(worst.values()):.3f} px in {len(worst)} views")
    assert {stance: shift for stance, shift in worst.items() if shift >= 0.5} == {}


@pytest.mark.parametrize(
    ("stance", "projection"),
    [
        (Stance(1, 20, 40), "+proj=hammer +lon_0=40 +R=6371007.181"),
        (Stance(2.5, 90, 0), "+proj=laea +lat_0=90 +datum=WGS84"),
    ],
)
def test_the_world_is_projs_hammer_and_then_its_lambert(
    pages: Pages, server: Server, stance: Stance, projection: str
) -> None:
    viewer = open_window(pages, server, "")
    viewer.page.evaluate(GO, stance)
    pixels = grid(np.linspace(-140, 140, 7), np.linspace(-50, 70, 5)) + [WIDTH / 2, HEIGHT / 2]
    lat, lon = places_at(viewer, pixels)
    plane = np.stack(Proj(projection)(lon, lat), axis=-1) - Proj(projection)(stance.lon, stance.lat)
    assert np.abs(plane * [1, -1] * 2**stance.zoom / 156_543.034 + [WIDTH / 2, HEIGHT / 2] - pixels).max() < 0.5
