"""Writes Mapbox Vector Tiles, version 2.1."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from grid import EXTENT, Address

Value = str | int | bool
MOVE_TO, LINE_TO, CLOSE_PATH = 1, 2, 7


@dataclass(frozen=True)
class Feature:
    """A geometry with its id and properties."""

    id: int
    properties: dict[str, Value]
    shape: shapely.Geometry


def varints(numbers: Iterable[int]) -> bytes:
    """Unsigned numbers in LEB128."""
    encoded = bytearray()
    for number in numbers:
        while number >= 128:
            encoded.append(number & 127 | 128)
            number >>= 7
        encoded.append(number)
    return bytes(encoded)


def field(number: int, content: int | bytes) -> bytes:
    """A field of a Protocol Buffers message."""
    if isinstance(content, int):
        return varints([number << 3, content])
    return varints([number << 3 | 2, len(content)]) + content


def value(content: Value) -> bytes:
    """A `Value` message."""
    if isinstance(content, str):
        return field(1, content.encode())
    return field(7 if isinstance(content, bool) else 5, int(content))


def commands(shape: shapely.Geometry, tile: Address) -> Iterator[int]:
    """The commands that draw a geometry, which is in the units of the whole grid."""
    is_polygon = shapely.get_dimensions(shape) == 2
    # An exterior ring has a positive area by the surveyor's formula (§4.3.4.4).
    paths = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))) if is_polygon else shape
    cursor = np.array(tile) * EXTENT
    for path in shapely.get_parts(paths):
        points = shapely.get_coordinates(path).astype(np.int64)[: -1 if is_polygon else None]
        steps = np.diff(points, axis=0, prepend=[cursor]).ravel()
        zigzag = (steps << 1 ^ steps >> 63).tolist()
        cursor = points[-1]
        yield from [MOVE_TO | 1 << 3, *zigzag[:2]]
        if len(points) > 1:
            yield from [LINE_TO | len(points) - 1 << 3, *zigzag[2:]]
        if is_polygon:
            yield CLOSE_PATH | 1 << 3


def layer(name: str, features: list[Feature], tile: Address) -> bytes:
    """One source-layer. A tile is its source-layers one after another."""
    keys: dict[str, int] = {}
    values: dict[bytes, int] = {}
    body = [field(15, 2), field(1, name.encode()), field(5, EXTENT)]
    for feature in features:
        tags = []
        for key, content in feature.properties.items():
            tags += [keys.setdefault(key, len(keys)), values.setdefault(value(content), len(values))]
        head = field(1, feature.id) + (field(2, varints(tags)) if tags else b"")
        kind = int(shapely.get_dimensions(feature.shape)) + 1
        body.append(field(2, head + field(3, kind) + field(4, varints(commands(feature.shape, tile)))))
    body += [field(3, key.encode()) for key in keys] + [field(4, content) for content in values]
    return field(3, b"".join(body))
