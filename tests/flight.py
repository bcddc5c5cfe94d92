"""A seeded path from the whole world to a street, over both poles and across 180°."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pyproj import Geod

WGS84 = Geod(ellps="WGS84")


class Stance(NamedTuple):
    zoom: float
    lat: float
    lon: float


WAYPOINTS = [
    Stance(0, 10, 0),
    Stance(3, 55, 20),
    Stance(5, 72, 20),
    Stance(6, 84, -160),
    Stance(8, 52, -177),
    Stance(5, -17, 176),
    Stance(5, -78, 166),
    Stance(9, -88.5, -14),
    Stance(12, -54.8, -68.3),
    Stance(22, -54.807, -68.304),
]


def path(steps: int, seed: int | None, waypoints: Sequence[Stance] = WAYPOINTS) -> Iterator[Stance]:
    """Each waypoint, and some stances on the geodesic to the next. Without a seed they are evenly spaced."""
    random = np.random.default_rng(seed)
    for start, end in pairwise(waypoints):
        azimuth, _, length = WGS84.inv(start.lon, start.lat, end.lon, end.lat)
        offsets = np.zeros(steps) if seed is None else random.random(steps) - 0.5
        for share in [0, *((np.arange(1, steps + 1) + offsets) / (steps + 1)).tolist()]:
            lon, lat, _ = WGS84.fwd(start.lon, start.lat, azimuth, share * length)
            yield Stance(start.zoom + share * (end.zoom - start.zoom), lat, lon)
    yield waypoints[-1]
