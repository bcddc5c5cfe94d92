"""Towns and polar stations, and the zoom from which each is labelled."""

import re
from collections.abc import Iterator
from importlib.resources import files

import numpy as np
from grid import PIXEL, Points
from place import Place
from scipy.spatial import KDTree
from sources import Record, geonames

# Labels are this many pixels apart, if their towns are as large as is usual at that zoom.
SPACING = 37
# That weight, from zoom 2 on. A smaller town needs more room, so only a remote one is shown early.
USUAL = [1.2e7, 3e6, 5e5, 1e5, 3e4, 1e4, 3e3, 1e3, 1e3, 1e3, 1e3]
FIRST_ZOOM = 2


def capitals(rows: list[Record]) -> set[int]:
    """The ids of capitals. GeoNames gives only their names, so each is the largest town of that name."""
    names = {country["iso"]: country["capital"].strip() for country in geonames("countries")}
    found: dict[str, int] = {}
    for row in sorted(rows, key=lambda row: (row["name"] == names[row["countrycode"]], row["population"])):
        if names[row["countrycode"]] and names[row["countrycode"]] in (row["name"], *row["alternatenames"]):
            found[row["countrycode"]] = row["geonameid"]
    return set(found.values())


def settlements() -> Iterator[Place]:
    """GeoNames' towns of 500 people or more, and its seats of government."""
    rows = geonames("cities500")
    seats = capitals(rows)
    for row in rows:
        population, is_capital = row["population"], row["geonameid"] in seats
        # A famous town has names in many languages, and a district or a suburb of the same size has few.
        weight = max(population, 100) * ((len(row["alternatenames"]) + 3) / 25) ** 0.6
        yield Place(
            "city" if population >= 100_000 else "town",
            row["name"],
            row["latitude"],
            row["longitude"],
            min_zoom=0,
            zoom=9 if population >= 2_000_000 else 10 if population >= 30_000 else 11,
            weight=2 * weight + 20_000 if is_capital else weight,
            country=row["countrycode"],
            state=row["admin1code"] if row["countrycode"] == "US" else "",
            population=population,
            is_capital=is_capital,
            aliases=row["alternatenames"],
        )


def stations() -> Iterator[Place]:
    """The Antarctic stations that the time zone database places, to a minute of arc, and the one at the pole."""
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text()
    for lat, lat_minutes, sign, lon, lon_minutes, zone in re.findall(
        r"^AQ\t-(\d\d)(\d\d)\d*([+-])(\d\d\d)(\d\d)\d*\tAntarctica/(\w+)", table, re.MULTILINE
    ):
        name = zone.replace("DumontDUrville", "Dumont d'Urville")
        east = (int(lon) + int(lon_minutes) / 60) * int(f"{sign}1")
        yield Place("station", f"{name} Station", -int(lat) - int(lat_minutes) / 60, east, 3, 7, 2e4, "AQ")
    yield Place("station", "Amundsen–Scott South Pole Station", -90, 0, 2, 5, 1e5, "AQ", aliases=["South Pole"])


def isolation(places: list[Place]) -> Points:
    """Degrees from each place to the nearest that is before it in the list."""
    lat, lon = np.radians([(place.lat, place.lon) for place in places]).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    chords = np.full(len(places), 2.0)
    # Halving the list in turn pairs each place with every earlier one exactly once.
    spans = [(0, len(places))]
    while spans:
        start, end = spans.pop()
        if end - start > 1:
            half = (start + end) // 2
            chords[half:end] = np.minimum(chords[half:end], KDTree(points[start:half]).query(points[half:end])[0])
            spans += [(start, half), (half, end)]
    return np.asarray(np.degrees(2 * np.arcsin(chords / 2)))


def towns() -> list[Place]:
    """All towns, the weightiest first, and then the stations."""
    places = sorted(settlements(), key=lambda place: (-place.weight, place.name, place.lat))
    weights, room = np.array([place.weight for place in places]), isolation(places)
    first = np.full(len(places), FIRST_ZOOM + len(USUAL))
    for zoom, usual in reversed(list(enumerate(USUAL, FIRST_ZOOM))):
        needed = SPACING * np.maximum(usual / weights, 0.3) ** 0.22 * PIXEL / 2**zoom
        first[room >= needed] = zoom
    for place, zoom in zip(places, first.tolist(), strict=True):
        # However remote, a village is no landmark on a map of the world.
        place.min_zoom = max(zoom, 2 if place.weight >= 1e6 else 3 if place.weight >= 3e3 else 4)
    return places + list(stations())
