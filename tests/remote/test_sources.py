"""Each format, wherever it is kept, shows the formula where PROJ puts it."""

import io
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pyproj import Proj

from harness import Server, binary, formula, serve

PLACES = [(3, 10, 3), (47, 179.9, 5), (-72, -60, 6), (52.13, -106.67, 10)]


def assert_shows_the_formula(server: Server) -> None:
    for lat, lon, zoom in PLACES:
        found = json.loads(server.get(f"/locate?lat={lat}&lon={lon}&zoom={zoom}"))
        frame, tile = found["frame"], found["tile"]
        proj = Proj(json.loads(server.get(f"/frames/{frame}"))["proj"])
        metres = 156543.03392804097 / 2**zoom
        centres = np.arange(256) + 0.5 - 128 * 2**zoom
        x, y = np.meshgrid((centres + 256 * tile["x"]) * metres, -(centres + 256 * tile["y"]) * metres)
        lons, lats = proj(x, y, inverse=True)
        picture = Image.open(io.BytesIO(server.get(f"/tiles/world/{frame}/{zoom}/{tile['x']}/{tile['y']}.png")))
        assert np.abs(np.asarray(picture.convert("RGB")) - formula(lats, lons)).max() <= 3


@pytest.mark.parametrize("name", ["world.mbtiles", "world.pmtiles"])
def test_archive_on_disk(folder: Path, name: str) -> None:
    with serve(folder / name) as server:
        assert_shows_the_formula(server)
        assert json.loads(server.get("/layers/world"))["attribution"] == "© The formula"


@pytest.mark.parametrize("name", ["world.tif", "world.pmtiles"])
def test_file_over_https(folder: Path, https: str, name: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "cert.pem"))
    with serve(f"{https}/{name}?key=1") as server:
        assert_shows_the_formula(server)


def test_unknown_certificate_is_refused(https: str) -> None:
    result = subprocess.run([binary(), "check", f"{https}/world.tif"], capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "certificate" in result.stderr


@pytest.mark.parametrize("name", ["world.tif", "world.pmtiles"])
def test_file_in_s3(s3: dict[str, str], name: str, monkeypatch: pytest.MonkeyPatch) -> None:
    for variable, value in s3.items():
        monkeypatch.setenv(variable, value)
    with serve(f"s3://maps/a b/{name}") as server:
        assert_shows_the_formula(server)


def test_missing_key_is_named(s3: dict[str, str]) -> None:
    result = subprocess.run(
        [binary(), "check", "s3://maps/no.tif"], env=s3, capture_output=True, text=True, check=False
    )
    assert result.returncode == 1
    assert "s3://maps/no.tif cannot be read: its server has no such bucket or key" in result.stderr
