"""JPEGs and PNGs of more than 50 million pixels, which are cut into tiles, against Pillow's decoding."""

import json
import signal
import struct
import subprocess
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from harness import binary, serve

WIDTH, HEIGHT = 10_002, 5_001
ADAM7 = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
GREY = (np.arange(HEIGHT, dtype=np.uint8)[:, None] * 3) ^ (np.arange(WIDTH) % 251).astype(np.uint8)


def write_interlaced_png(path: Path) -> None:
    def chunk(name: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    rows = b"".join(np.pad(GREY[y::down, x::across], ((0, 0), (1, 0))).tobytes() for x, y, across, down in ADAM7)
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 0, 0, 0, 1))
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows, 1)) + chunk(b"IEND", b""))


def write_progressive_jpeg(path: Path) -> None:
    colours = np.random.default_rng(19).integers(0, 256, (50, 100, 3), np.uint8)
    Image.fromarray(colours).resize((WIDTH, HEIGHT), Image.Resampling.NEAREST).save(path, "JPEG", progressive=True)


@pytest.mark.parametrize("write", [write_interlaced_png, write_progressive_jpeg])
def test_a_huge_picture_survives_a_kill_and_is_cut_only_once(write, tmp_path: Path) -> None:
    write(tmp_path / "huge")
    config, cache = tmp_path / "mps.toml", tmp_path / "cache"
    config.write_text('server.builtin = false\ncache.directory = "cache"\nlayers.huge.source = "huge"')
    with subprocess.Popen([binary(), "check", "--config", config]) as first:
        while not list(cache.glob("pictures/*/.tmp*")):
            assert first.poll() is None
            time.sleep(0.005)
        first.send_signal(signal.SIGKILL)
    check = [binary(), "check", "--config", config, "--log", "info"]
    second, third = (subprocess.run(check, capture_output=True, text=True, check=True).stderr for _ in range(2))
    assert "percent=50" in second and "preparing" not in third

    expected = np.atleast_3d(Image.open(tmp_path / "huge"))
    places = np.random.default_rng(19).integers(0, (HEIGHT, WIDTH), (100, 2))
    with serve("--config", config) as server:
        for row, column in [*places, (0, 0), (HEIGHT - 1, WIDTH - 1), (255, 7), (256, 7)]:
            lat, lon = 90 - (row + 0.5) * 180 / HEIGHT, (column + 0.5) * 360 / WIDTH - 180
            values = json.loads(server.get(f"/layers/huge/point?lat={lat}&lon={lon}"))["values"]
            assert values == expected[row, column].tolist()
