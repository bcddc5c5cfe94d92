"""Chooses the places that the search finds, and the area that each lies in."""

from collections import defaultdict
from dataclasses import dataclass

import shapely
from fold import fold
from labels import is_labelled
from place import Place
from regions import ENGLISH, UNITED_BY
from sources import NaturalEarth, geonames

# The least weight of a town that is found although the map leaves it out.
LEAST_WEIGHT = 3_000
# The countries where a province is commonly written as its postal code.
ABBREVIATING = {"AU", "BR", "CA", "US"}


@dataclass(frozen=True)
class Area:
    """A country, or a province of one."""

    country: str
    name: str
    aliases: tuple[str, ...] = ()
    is_province: bool = False


NOWHERE = Area("", "")


def countries(places: list[Place]) -> dict[str, Area]:
    """The countries by their codes. GeoNames has some, such as Svalbard, that Natural Earth counts to another."""
    mapped = {place.country: place for place in places if place.kind == "country"}
    found = {}
    for row in geonames("countries"):
        name, aliases = row["name"].strip(), [row["iso"], row["iso3"]]
        if place := mapped.get(row["iso"]):
            name, aliases = place.name, [*aliases, *place.aliases, *place.translations.values()]
        found[row["iso"]] = Area(row["iso"], name, tuple(aliases))
    return found


def locate(places: list[Place], earth: NaturalEarth) -> list[Area]:
    """The province of each place, or else its country."""
    known = countries(places)
    areas = [known.get(place.country, NOWHERE) for place in places]
    points = shapely.STRtree(shapely.points([(place.lon, place.lat) for place in places]))
    states = {}
    for record, shape in earth.read("10m_admin_1_states_provinces_lakes"):
        if not record["name"] or record["iso_a2"] == "AQ" or record["iso_a2"] not in known:
            continue
        region = record[UNITED_BY[record["iso_a2"]]] if record["iso_a2"] in UNITED_BY else ""
        aliases = record["name"], region, ENGLISH.get(region, "")
        code = record["postal"] if record["iso_a2"] in ABBREVIATING else ""
        name = record["name"] if code else record["name_en"] or record["name"]
        area = states[record["iso_a2"], code] = Area(record["iso_a2"], name, (*aliases, code), is_province=True)
        for number in points.query(shape, "contains"):
            if places[number].country == area.country and places[number].kind != "country":
                areas[number] = area
    # GeoNames knows the state even of a town on a river between two.
    return [states[p.country, p.state] if p.state else area for p, area in zip(places, areas, strict=True)]


def apart(one: Place, other: Place) -> float:
    """Roughly the degrees between two places."""
    return abs(one.lat - other.lat) + abs(one.lon - other.lon)


def gazetteer(everything: list[Place], earth: NaturalEarth) -> list[tuple[str, Place, Area]]:
    """The places from the weightiest, under names that tell them apart within their countries."""
    places = sorted((p for p in everything if is_labelled(p) or p.weight >= LEAST_WEIGHT), key=lambda p: -p.weight)
    towns = {(fold(place.name), place.country): place for place in reversed(places) if place.is_town}
    namesakes: dict[tuple[str, str, str], list[tuple[Place, Area]]] = defaultdict(list)
    entries = []
    for place, area in zip(places, locate(places, earth), strict=True):
        key = fold(place.name)
        # A small province that is named after its town would only repeat it.
        town = towns.get((key, place.country))
        if place.kind == "state" and town and apart(town, place) < (2 if place.weight < 1e5 else 0.7):
            continue
        greater = namesakes[key, "town" if place.is_town else place.kind, place.country]
        is_repeated = any(a == area or apart(p, place) < 0.1 for p, a in greater)
        if not greater or (area.is_province and place.is_town and not is_repeated):
            entries.append((f"{place.name} ({area.name})" if greater else place.name, place, area))
            greater.append((place, area))
    return entries
