"""Remakes world.pmtiles and places.bin. Its arguments are the folder of Natural Earth's files and the one to write."""

import sys
from pathlib import Path

from archive import write_archive
from ground import ground
from index import write_index
from labels import labels
from regions import regions
from sources import NaturalEarth
from towns import towns


def main(earth: NaturalEarth, folder: Path) -> None:
    """Writes both files."""
    places = regions(earth) + towns()
    write_index(places, earth, folder / "places.bin")
    write_archive([*ground(earth), *labels(places)], folder / "world.pmtiles")


if __name__ == "__main__":
    main(NaturalEarth(Path(sys.argv[1])), Path(sys.argv[2]))
