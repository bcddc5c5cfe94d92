"""Shaping and the order of letters, against HarfBuzz and FriBiDi in Pillow."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import TOOLS, picture, styled
from PIL import Image, ImageDraw, ImageFont

NOTO, SIZE = Path("/usr/share/fonts/truetype/noto"), 48


def trimmed(ink):
    rows, columns = np.nonzero(ink > 0.5)
    return ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def pillows(text, script, engine):
    font = ImageFont.truetype(NOTO / f"NotoSans{script}-Regular.ttf", 4 * SIZE, layout_engine=engine)
    assert font.layout_engine == engine, "Pillow lacks Raqm or FriBiDi"
    large = Image.new("L", (2400, 800))
    ImageDraw.Draw(large).text((100, 100), text, 255, font)
    return trimmed(np.asarray(large.resize((600, 200), Image.Resampling.BOX)) / 255)


def overlap(one, other):
    """The share of their ink that two pictures have in common, at the best of a few shifts."""
    size = np.maximum(one.shape, other.shape) + 4

    def padded(ink, top, left):
        return np.pad(ink, [(top, size[0] - ink.shape[0] - top), (left, size[1] - ink.shape[1] - left)])

    shifted = [padded(other, top, left) for top in (1, 2, 3) for left in (1, 2, 3)]
    return max(np.minimum(padded(one, 2, 2), it).sum() / np.maximum(padded(one, 2, 2), it).sum() for it in shifted)


@pytest.mark.parametrize(
    ("text", "script"),
    [
        ("الإسكندرية", "Arabic"),
        ("شارع ٢٦ يوليو", "Arabic"),
        ("नई दिल्ली", "Devanagari"),
        ("त्रिवेन्द्रम", "Devanagari"),
        ("תל אביב", "Hebrew"),
    ],
)
def test_name_reads_as_harfbuzz_sets_it(tmp_path, text, script):
    place = {"type": "Feature", "properties": {"name": text}, "geometry": {"type": "Point", "coordinates": [0, 0]}}
    (tmp_path / "place.geojson").write_text(json.dumps(place))
    layout = {"text-field": "{name}", "text-size": SIZE, "text-font": ["Noto Sans Regular"]}
    rules = [
        {"id": "paper", "type": "background", "paint": {"background-color": "#fff"}},
        {"id": "name", "type": "symbol", "source": "s", "source-layer": "map", "layout": layout},
    ]
    style = {"version": 8, "sources": {"s": {"type": "vector"}}, "layers": rules}
    (tmp_path / "fonts").mkdir()
    for each in ("Arabic", "Devanagari", "Hebrew"):
        (tmp_path / f"fonts/{each}.ttf").symlink_to(NOTO / f"NotoSans{each}-Regular.ttf")
    with styled(tmp_path, "place.geojson", style, '[server]\nfonts = ["fonts"]') as server:
        data = server.get("/map/map.png?lat=0&lon=0&zoom=9&width=600&height=200")
    (TOOLS / "pairs" / f"text-{script}-{len(text)}.png").write_bytes(data)
    ours = trimmed(1 - picture(data)[..., 0] / 255)
    shaped, unshaped = (
        overlap(ours, pillows(text, script, it)) for it in (ImageFont.Layout.RAQM, ImageFont.Layout.BASIC)
    )
    assert shaped > 0.75 and unshaped < 0.5, (shaped, unshaped)
