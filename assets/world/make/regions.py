"""The names of oceans, seas, continents, countries and provinces."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from grid import PIXEL, parts
from place import Place
from sources import NaturalEarth, Record, geonames

LANGUAGES = ["ar", "de", "el", "es", "fr", "it", "ja", "ko", "nl", "pl", "pt", "ru", "sv", "tr", "uk", "zh"]
# Latitudes and longitudes that leave room for the names of countries. A polygon's middle does not.
CONTINENTS = {
    "Africa": (8, 21),
    "Antarctica": (-80, 45),
    "Asia": (48, 90),
    "Europe": (51, 20),
    "North America": (46, -101),
    "South America": (-13, -59),
}
SHORT_NAMES = {"CD": "DR Congo", "US": "United States"}
# The field that names the region of a country's province. Natural Earth has those names in one language alone.
UNITED_BY = {"ES": "region", "FR": "region", "GB": "geonunit", "IT": "region"}
ENGLISH = {
    "Andalucía": "Andalusia",
    "Bretagne": "Brittany",
    "Canary Is.": "Canary Islands",
    "Cataluña": "Catalonia",
    "Corse": "Corsica",
    "Lombardia": "Lombardy",
    "Normandie": "Normandy",
    "País Vasco": "Basque Country",
    "Piemonte": "Piedmont",
    "Sardegna": "Sardinia",
    "Toscana": "Tuscany",
    "Valenciana": "Valencian Community",
}


def translations(record: Record, name: str) -> dict[str, str]:
    """A row's names in other languages, where they differ."""
    names = {language: record[f"name_{language}"] for language in LANGUAGES}
    return {language: other[0].upper() + other[1:] for language, other in names.items() if other and other != name}


def main_part(shape: shapely.Geometry) -> tuple[shapely.Geometry, float]:
    """The largest polygon, its longitudes shrunk to true shape, and the factor by which they are."""
    polygons = parts(shape, 2)
    if shape.bounds[2] - shape.bounds[0] > 359 and all(p.bounds[2] - p.bounds[0] < 180 for p in polygons):
        moved = [shapely.affinity.translate(p, 360 if p.centroid.x < 0 else 0).buffer(0.01) for p in polygons]
        polygons = parts(shapely.union_all(moved), 2)
    largest = max(polygons, key=lambda polygon: polygon.area)
    squeeze = float(np.cos(np.radians(largest.centroid.y)))
    return shapely.transform(largest, lambda points: points * [squeeze, 1]), squeeze


def middle(shape: shapely.Geometry) -> tuple[float, float]:
    """The latitude and longitude that are farthest from an area's edge."""
    polygon, squeeze = main_part(shape)
    x, y = shapely.maximum_inscribed_circle(polygon, polygon.area**0.5 / 100).coords[0]
    return y, (x / squeeze + 180) % 360 - 180


def fitting_zoom(shape: shapely.Geometry, pixels: float) -> int:
    """The zoom at which an area is nearest to so many pixels across."""
    return int(np.clip(round(np.log2(pixels * PIXEL / main_part(shape)[0].area ** 0.5)), 1, 11))


def waters(earth: NaturalEarth) -> Iterator[Place]:
    """Oceans, and seas down to bays and straits."""
    for record, shape in earth.read("10m_geography_marine_polys"):
        if not record["name"] or record["featurecla"] == "river":
            continue
        zoom = fitting_zoom(shape, 400)
        if record["featurecla"] == "ocean":
            name = record["name"].title()
            # These two go all the way round, so they have no middle in longitude.
            lat, lon = {"Arctic Ocean": (83, -165), "Southern Ocean": (-62, 40)}.get(name) or middle(shape)
            place = Place("ocean", name, lat, lon, 0, 2, 2e7)
        else:
            name = record["name_en"] or record["name"]
            first = max(fitting_zoom(shape, 50), 2)
            place = Place("sea", name, *middle(shape), first, zoom, 1e7 / 2**first, aliases=[record["name"]])
        place.translations = translations(record, name)
        yield place


def continents(earth: NaturalEarth) -> Iterator[Place]:
    """The continents but Australia, which is labelled as a country."""
    for record, _ in earth.read("10m_geography_regions_polys"):
        name = record["name"].title()
        if record["featurecla"] == "Continent" and name in CONTINENTS:
            yield Place("continent", name, *CONTINENTS[name], 0, 2, 2e7, translations=translations(record, name))


def countries(earth: NaturalEarth) -> Iterator[Place]:
    """Countries and territories, at the points that Natural Earth gives for their labels."""
    known = {row["iso"]: row for row in geonames("countries")}
    for record, shape in earth.read("10m_admin_0_countries"):
        code = record["iso_a2_eh"]
        is_own_code = code == record["iso_a2"] or record["homepart"] == 1
        if code not in known or code == "AQ" or not is_own_code or record["type"] == "Lease":
            continue
        name = record["name_en"] if "." in record["name"] or record["name"][0].islower() else record["name"]
        name = SHORT_NAMES.get(code) or name
        population = max(int(record["pop_est"]), 0)
        first = int(np.clip(min(fitting_zoom(shape, 40), record["min_label"] + (population < 1e5)), 1, 6))
        weight = min(5e5 + 3 * population, 6e7 + population / 10)
        place = Place("country", name, record["label_y"], record["label_x"], first, fitting_zoom(shape, 350), weight)
        place.country, place.population, place.translations = code, population, translations(record, name)
        local = record.get(f"name_{known[code]['languages'][:2]}")
        if local and not known[code]["languages"].startswith("en") and local != name:
            place.translations["local"] = local
        place.aliases = [record[key] for key in ("name_en", "name_long", "admin", "formal_en")] + [known[code]["name"]]
        place.aliases += {"US": ["USA", "US"], "GB": ["UK", "Great Britain"], "AE": ["UAE"]}.get(code, [])
        yield place


def states(earth: NaturalEarth) -> Iterator[Place]:
    """Provinces, labelled once a name fits inside."""
    for record, shape in earth.read("10m_admin_1_states_provinces_lakes"):
        if not record["name"] or record["min_label"] > 11 or record["iso_a2"] == "AQ":
            continue
        name = record["name_en"] or record["name"]
        first = max(fitting_zoom(shape, 70 if record["min_label"] < 4 else 130), 3)
        weight = 1e6 if record["min_label"] <= 5 else 4e4
        place = Place("state", name, *middle(shape), first, fitting_zoom(shape, 350), weight, record["iso_a2"])
        if record["name"] != name:
            place.translations["local"] = record["name"]
        place.aliases = record["name_local"].split("|")
        yield place


def unions(earth: NaturalEarth) -> Iterator[Place]:
    """The regions of countries whose provinces in Natural Earth are of the second order, such as Tuscany and Wales."""
    members = defaultdict(list)
    for record, shape in earth.read("10m_admin_1_states_provinces_lakes"):
        if record["iso_a2"] in UNITED_BY and (name := record[UNITED_BY[record["iso_a2"]]]):
            members[record["iso_a2"], name].append(shapely.make_valid(shape))
    for (country, local), shapes in members.items():
        if len(shapes) > 1:
            shape, name = shapely.union_all(shapes), ENGLISH.get(local) or local
            place = Place(
                "state", name, *middle(shape), fitting_zoom(shape, 70), fitting_zoom(shape, 350), 1e6, country
            )
            place.translations = {"local": local} if local != name else {}
            yield place


def regions(earth: NaturalEarth) -> list[Place]:
    """Every name that is not a town's."""
    return [place for make in (continents, waters, countries, unions, states) for place in make(earth)]
