"""Writes grib.tsv from the definitions of ecCodes."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import eccodes

Name = tuple[str, ...]


def names(sample: str, settings: dict[str, int], key: str) -> dict[int, Name]:
    """The name that each value of a key gives a message with some settings."""
    message = eccodes.codes_grib_new_from_samples(sample)
    found: dict[int, tuple[str, ...]] = {}
    for setting in settings.items():
        eccodes.codes_set(message, *setting)
    for number in range(255):
        eccodes.codes_set(message, key, number)
        short = eccodes.codes_get(message, "shortName")
        if short not in ("unknown", "~"):
            units = eccodes.codes_get(message, "units").replace("**", "").replace("~", "")
            found[number] = (short, units, eccodes.codes_get(message, "name"))
    eccodes.codes_release(message)
    return found


def second_edition() -> Iterator[tuple[str, Name]]:
    for discipline, category in product([0, 1, 2, 3, 10], [*range(22), 191]):
        own = {"discipline": discipline, "parameterCategory": category, "typeOfFirstFixedSurface": 105}
        summed = {"productDefinitionTemplateNumber": 8, "typeOfStatisticalProcessing": 1}
        known: dict[int, set[Name]] = {}
        for centre, mark in [(0, ""), (7, "@7"), (98, "@98")]:
            for process, sign in [({}, ""), (summed, "+")]:
                found: dict[int, Name] = {}
                # Some names hold only at the surface or for the whole atmosphere.
                for surface in [10, 1, 105]:
                    settings = {"centre": centre, "tablesVersion": 32, **process, **own}
                    found |= names("GRIB2", settings | {"typeOfFirstFixedSurface": surface}, "parameterNumber")
                for number, name in sorted(found.items()):
                    if name not in known.setdefault(number, set()):
                        known[number].add(name)
                        yield f"{discipline}.{category}.{number}{sign}{mark}", name


def first_edition() -> Iterator[tuple[str, Name]]:
    for table in [2, 128, 140, 228]:
        settings = {"centre": 98 if table > 2 else 0, "table2Version": table, "indicatorOfTypeOfLevel": 109}
        for number, name in names("GRIB1", settings, "indicatorOfParameter").items():
            yield f"t{table}.{number}", name


rows = ["\t".join([key, *name]) + "\n" for key, name in [*second_edition(), *first_edition()]]
Path(__file__).with_name("grib.tsv").write_text("".join(rows))
