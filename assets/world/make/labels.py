"""The source-layer `place`."""

from collections.abc import Iterator

import shapely
from ground import Drawn, since
from mvt import Value
from place import Place

# Which label gives way, among those that appear at one zoom.
PRIORITY = {"continent": 0, "ocean": 1, "country": 2, "city": 3, "town": 3, "station": 3, "sea": 4, "state": 5}


def is_labelled(place: Place) -> bool:
    """Whether the map has it. Small towns in crowded lands would fill the archive, and show only when it is blurred."""
    least = {8: 10_000, 9: 25_000}.get(place.min_zoom, 50_000)
    return not place.is_town or place.min_zoom <= 7 or place.weight >= least


def labels(places: list[Place]) -> Iterator[Drawn]:
    """The labels by rank. A country is a zoom ahead, which puts Spain before Madrid but Rome before the Vatican."""

    def order(place: Place) -> tuple[float, ...]:
        return max(place.min_zoom - (place.kind == "country"), 0), PRIORITY[place.kind], -place.weight

    for rank, place in enumerate(sorted(filter(is_labelled, places), key=order), 1):
        properties: dict[str, Value] = {"class": place.kind, "name": place.name}
        properties |= {f"name:{language}": name for language, name in place.translations.items()}
        properties |= {"rank": rank, "min_zoom": place.min_zoom}
        if place.is_town:
            properties["capital"] = place.is_capital
        if place.population:
            # Two figures are all that a census supports for long, and they let a tile's towns share values.
            properties["population"] = round(place.population, 2 - len(str(place.population)))
        # Towards the poles a tile is cut from coarser ones, which must have its names.
        early = (abs(place.lat) > 50) + (abs(place.lat) > 66) + (abs(place.lat) > 80)
        yield Drawn("place", properties, shapely.Point(place.lon, place.lat), since(place.min_zoom - early))
