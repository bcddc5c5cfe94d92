"""Writes places.bin, whose format README.md describes."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from os.path import commonprefix
from pathlib import Path
from typing import TypeVar

from fold import fold
from gazetteer import NOWHERE, Area, countries, gazetteer
from keys import keys
from place import Place
from sources import NaturalEarth

KINDS = ["ocean", "sea", "continent", "country", "state", "city", "town", "station"]
KEYS_PER_BLOCK, PLACES_PER_BLOCK = 512, 256
STEPS_PER_DEGREE = 40_000

T = TypeVar("T")


def batches(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    """Runs of `size` items, the last perhaps shorter."""
    return (items[start : start + size] for start in range(0, len(items), size))


def u24(number: float) -> bytes:
    """A number, rounded, in three bytes."""
    return round(number).to_bytes(3, "little")


def area_block(areas: list[Area]) -> bytes:
    """The countries and provinces."""
    numbers = {area.country: number for number, area in enumerate(areas) if not area.is_province}
    lines = []
    for area in areas:
        names = "\t".join(sorted({fold(name) for name in (area.name, *area.aliases)} - {""}))
        lines.append(f"{numbers[area.country]}\t{'' if area.is_province else area.name}\t{names}")
    return "\n".join(lines).encode()


def key_block(rows: Sequence[tuple[bytes, int]]) -> bytes:
    """Sorted keys, each without the start that it shares with the one before."""
    block = struct.pack("<H", len(rows)) + b"".join(u24(target) for _, target in rows)
    for before, key in pairwise([b"", *(key for key, _ in rows)]):
        shared = len(commonprefix([before, key]))
        block += bytes([shared]) + key[shared:] + b"\0"
    return block


def place_block(entries: Sequence[tuple[str, Place, Area]]) -> bytes:
    """What a search answers with. Its zoom is that of 256 pixel tiles, one more than a style's."""
    block = struct.pack("<H", len(entries))
    for _, place, _ in entries:
        block += bytes([KINDS.index(place.kind) * 16 + place.zoom + 1])
        block += u24((place.lat + 90) * STEPS_PER_DEGREE) + u24((place.lon + 180) * STEPS_PER_DEGREE)
    return block + "\n".join(name for name, _, _ in entries).encode()


def write_index(places: list[Place], earth: NaturalEarth, path: Path) -> None:
    """Sorts the keys and writes the index."""
    entries = gazetteer(places, earth)
    areas = list(dict.fromkeys([NOWHERE, *countries(places).values(), *(area for _, _, area in entries)]))
    numbers = {area: number for number, area in enumerate(areas)}
    rows = sorted(
        (key.encode(), 4 * number + role)
        for number, (_, place, _) in enumerate(entries)
        for key, role in keys(place).items()
    )
    blocks = [
        area_block(areas),
        struct.pack(f"<{len(entries)}H", *(numbers[area] for _, _, area in entries)),
        b"\n".join(key for key, _ in rows[::KEYS_PER_BLOCK]),
        *map(key_block, batches(rows, KEYS_PER_BLOCK)),
        *map(place_block, batches(entries, PLACES_PER_BLOCK)),
    ]
    packed = [zlib.compress(block, 9, wbits=-15) for block in blocks]
    _, *ends = accumulate(map(len, packed), initial=4 + 4 * len(packed))
    path.write_bytes(struct.pack(f"<{len(packed) + 1}I", len(packed), *ends) + b"".join(packed))
    print(f"{path.name}: {len(entries)} places, {len(rows)} keys")
