"""A figure's words, sizes and formats, by poppler and Pillow; its errors; and the manual's gallery."""

import io
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import gallery
import numpy as np
import pytest
from PIL import Image

from figures import BARE, box, figure, pixels, refusal, run, text_of, write_cube, write_features
from harness import binary, serve

SVG = "{http://www.w3.org/2000/svg}"
MARKUP = "</text><script>alert(1)</script> & (a\\b) Tromsø Ελλάδα office"


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return write_cube(tmp_path_factory.mktemp("cube") / "air.nc", t=("K", lambda lat, lon, step: 280 - lat / 3 + step))


def tool(*command):
    return subprocess.check_output(list(map(str, command)), text=True, stderr=subprocess.STDOUT)


def words(pdf):
    """Each word with its box in points."""
    found = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', tool("pdftotext", "-bbox", pdf, "-")
    )
    return [(word, *map(float, edges)) for *edges, word in found]


def test_a_pdf_has_every_part_as_text_in_embedded_fonts(tmp_path, cube):
    pdf = tmp_path / "a.pdf"
    figure(pdf, cube, "--bbox", "-180,55,180,90", "--set", "units=degC", "--set", "attribution=The makers")
    text = text_of(pdf)
    for part in ["Field t", "2020-01-04, 850 hPa", "Field t (°C)", "90°E", "70°N", " km", "The makers", "GREENLAND"]:
        assert part in text
    assert text.count("GREENLAND") == 1 and "Lambert azimuthal equal-area" in text
    fonts = tool("pdffonts", pdf).splitlines()[2:]
    assert fonts and all(line.split()[-5:-2] == ["yes"] * 3 for line in fonts)
    assert [line.split()[2] for line in tool("pdfimages", "-list", pdf).splitlines()[2:]] == ["image"]
    assert "rror" not in tool("pdfinfo", pdf)


@pytest.mark.parametrize(
    ("size", "mm"),
    [("A4", (210, 297)), ("a4-landscape", (297, 210)), ("7x5in", (177.8, 127)), ("180x120mm", (180, 120))],
)
def test_a_page_has_its_physical_size(tmp_path, size, mm):
    for name in ["a.pdf", "a.svg"]:
        figure(tmp_path / name, "--layer", "borders", "--bbox", "0,40,20,55", "--size", size, "--dpi", 97)
    points = re.search(r"Page size: +([\d.]+) x ([\d.]+)", tool("pdfinfo", tmp_path / "a.pdf")).groups()
    assert [float(it) * 25.4 / 72 for it in points] == pytest.approx(mm, abs=0.01)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert [float(root.get(it).removesuffix("mm")) for it in ("width", "height")] == pytest.approx(mm)
    assert root.find(f".//{SVG}image") is None and len(tool("pdfimages", "-list", tmp_path / "a.pdf").splitlines()) == 2


@pytest.mark.parametrize("extension", ["png", "jpg", "webp"])
def test_a_picture_records_its_dpi_and_its_bands_join(tmp_path, cube, extension):
    flags = (cube, "--bbox", "-30,30,40,75", "--size", "701x4700", "--dpi", 150)
    for name in ["a.png", f"b.{extension}"]:
        figure(tmp_path / name, *flags, "--frame", "equal-area")
    image = Image.open(tmp_path / f"b.{extension}")
    dpi = image.info.get("dpi") or (image.getexif()[282], image.getexif()[283])
    assert image.size == (701, 4700) and list(map(float, dpi)) == pytest.approx([150, 150], abs=0.02)
    assert np.abs(pixels(tmp_path / "a.png") - pixels(tmp_path / f"b.{extension}")).mean(axis=(1, 2)).max() < 12


def test_the_formats_draw_the_same_figure(tmp_path, cube):
    areas = write_features(tmp_path / "areas.geojson", ("Polygon", box(0, 45, 20, 60), {"name": "Middle"}))
    look = ["areas.opacity=0.6", "areas.blend=multiply", "areas.label=name", "air.opacity=0.8"]
    flags = (cube, areas, "--bbox", "-30,30,40,75", "--size", "6x6in", "--dpi", 150, *(f"--set={it}" for it in look))
    images = []
    for name in ["a.png", "a.svg", "a.pdf"]:
        figure(tmp_path / name, *flags)
        images.append(pixels(tmp_path / name, 150).reshape(90, 10, 90, 10, 3).mean(axis=(1, 3)))
    for other in images[1:]:
        assert np.abs(other - images[0]).mean() < 2.5 and np.percentile(np.abs(other - images[0]), 95) < 12


def test_words_and_lines_keep_their_size_at_any_dpi(tmp_path):
    line = write_features(tmp_path / "line.geojson", ("LineString", [(-5, 0), (5, 0)], {}))
    for dpi in [96, 600]:
        flags = (line, "--bbox", "-6,-2,6,2", "--size", "4x2in", "--dpi", dpi, "--set", "stroke=#0000ff")
        figure(tmp_path / f"{dpi}.pdf", *flags, "--title", "Title")
        figure(tmp_path / "a.png", *flags, *BARE)
        column = pixels(tmp_path / "a.png")[:, 2 * dpi]
        assert ((column[:, 2] - column[:, 0]) / 255).sum() * 96 / dpi == pytest.approx(2, abs=0.1)
    assert words(tmp_path / "96.pdf")[0][1:] == pytest.approx(words(tmp_path / "600.pdf")[0][1:], abs=0.1)


def test_a_long_title_wraps_and_stays_text(tmp_path, cube):
    title = f"{MARKUP} " * 4 + "x" * 150
    for name in ["a.pdf", "a.svg"]:
        found = figure(tmp_path / name, cube, "--title", title, "--credit", MARKUP + "\x01", "--dpi", 72)
    assert title.replace(" ", "") in text_of(tmp_path / "a.pdf").replace(" ", "")
    assert all(left > 0 and right < found["width"] for _, left, _, right, _ in words(tmp_path / "a.pdf"))
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert root.find(f".//{SVG}script") is None and "@font-face" in root.find(f"{SVG}style").text
    assert MARKUP in [it.text.strip() for it in root.iter(f"{SVG}text")]


@pytest.mark.parametrize("seed", range(12))
def test_no_word_leaves_the_page_and_no_two_of_the_graticule_meet(tmp_path, seed):
    chance = np.random.default_rng(seed)
    (west, south), (across, up) = chance.uniform((-180, -90), (180, 80)), 10 ** chance.uniform(-1.5, (2.5, 2))
    bbox = f"{west},{south},{(west + across + 180) % 360 - 180},{min(south + up, 90)}"
    size = f"{chance.integers(80, 200)}x{chance.integers(80, 200)}mm"
    found = figure(tmp_path / "a.pdf", "--layer", "borders", "--bbox", bbox, "--size", size, "--dpi", 72)
    all_words = words(tmp_path / "a.pdf")
    assert all(min(it[1:3]) > 0 and it[3] < found["width"] and it[4] < found["height"] for it in all_words)
    angles = [it for it in all_words if "°" in it[0]]
    assert len(angles) >= 3
    for nth, (_, *a) in enumerate(angles):
        assert all(a[0] > b[2] or b[0] > a[2] or a[1] + 1 > b[3] or b[1] + 1 > a[3] for _, *b in angles[:nth])


@pytest.mark.parametrize("frame", ["", "equal-area", "EPSG:4326"])
@pytest.mark.parametrize("dpi", [72, 110, 300])
def test_a_map_of_the_world_has_a_labelled_graticule_and_no_scale_bar(tmp_path, frame, dpi):
    figure(tmp_path / "a.pdf", "--layer", "borders", "--frame", frame, "--dpi", dpi, "--bbox", "-180,-90,180,90")
    assert {"120°W", "60°E", "30°S", "60°N"} <= set(text_of(tmp_path / "a.pdf").split())
    assert " km" not in text_of(tmp_path / "a.pdf")


@pytest.mark.parametrize(
    ("flags", "captions"),
    [
        (("--panels", "time"), ["2020-01-01", "2020-01-02", "2020-01-03", "2020-01-04"]),
        (("--panels", "time", "--time", "2020-01-02/2020-01-03"), ["2020-01-02", "2020-01-03"]),
        (("--panels", "level"), ["850 hPa", "500 hPa"]),
    ],
)
def test_panels_share_one_legend(tmp_path, cube, flags, captions):
    figure(tmp_path / "a.pdf", cube, "--bbox", "-20,40,20,60", "--dpi", 72, "--subtitle", "", *flags)
    text = text_of(tmp_path / "a.pdf")
    assert re.findall(r"2020-\d\d-\d\d|\d+ hPa", text) == captions and text.count("(K)") == 1
    # The upper level is 30 K colder, and the legend spans both.
    assert ("240" in text.split()) == ("level" in flags)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--bbox 10,50,10,60", "with an area"),
        ("--bbox 0,60,10,50", "south"),
        ("--bbox 0,60,10,90 --frame EPSG:3857", "cannot show latitude"),
        ("--bbox 170,0,-170,10 --frame EPSG:4326", "cuts the bbox in two"),
        ("--frame nowhere", "conformal or equal-area"),
        ("--size 20x20mm", "no room for the map"),
        ("--size 180", "180x120mm"),
        ("--size A0 --dpi 2400", "smaller size or dpi"),
        ("--dpi nan", "from 10 to 2400"),
        ("--lat 60 --lon 10", "map_scale"),
        ("--bbox 0,0,1,1 --map-scale 5000", "not both"),
        ("--without map", "title, legend"),
        ("--panels height", "dimensions are"),
        ("--set units=m/s", '"K" cannot be converted to "m/s"'),
    ],
)
def test_bad_input_says_what_to_change_and_leaves_the_old_file(tmp_path, cube, flags, message):
    (tmp_path / "a.png").write_text("old")
    done = run("figure", cube, *flags.split(), "-o", tmp_path / "a.png")
    assert done.returncode == 1 and message in done.stderr
    assert [it.read_text() for it in tmp_path.iterdir()] == ["old"]


def test_the_route_gives_what_the_command_does_within_the_limits_of_static_maps(tmp_path, cube):
    figure(tmp_path / "a.png", cube, "--layer", "air,coastlines", "--bbox", "-75,58,-10,84", "--dpi", 100)
    with serve(cube) as server:
        assert "4096" in refusal(server, "/figure/air.pdf?size=A0")
        assert "4096" in refusal(server, "/figure/air.png?size=340mm&bbox=0,0,10,40")
        assert "svg or pdf" in refusal(server, "/figure/air.tif")
        assert server.get("/figure/air,coastlines.png?bbox=-75,58,-10,84&dpi=100") == (tmp_path / "a.png").read_bytes()
        assert server.get("/figure/air.pdf?dpi=50&air.units=degF").startswith(b"%PDF")
        assert Image.open(io.BytesIO(server.get("/figure/air.jpg?size=900x600&dpi=100"))).size == (900, 600)


@pytest.mark.parametrize("extension", ["png", "pdf"])
def test_a0_takes_less_than_a_gibibyte(tmp_path, cube, extension):
    output = tmp_path / f"a.{extension}"
    process = subprocess.Popen([binary(), "figure", cube, "--bbox", "-30,20,40,80", "--size", "A0", "-o", output])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and usage.ru_maxrss < 2**20
    if extension == "png":
        assert output.read_bytes()[16:24] == (9933).to_bytes(4) + (14043).to_bytes(4)
    else:
        assert "(A0)" in tool("pdfinfo", output)


def test_the_gallery():
    folder, commands = Path(os.environ["MPS_GALLERY"]), gallery.commands()
    gallery.gather(folder)
    assert len(commands) == 6
    for command in commands:
        done = subprocess.run([binary(), *command], cwd=folder, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        assert (pixels(folder / command[-1]).min(axis=2) < 250).mean() > 0.3
