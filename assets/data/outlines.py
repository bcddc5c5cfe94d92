#!/usr/bin/env python3
"""Remakes coastlines.bin and borders.bin from npm's world-atlas. README.md describes their format."""

import json
import struct
import subprocess
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

PACKAGE = "world-atlas@2.0.2"
SCALES = ["110m", "50m", "10m"]
# The grid's last column, which is the meridian 180° like its first.
LAST_COLUMN = 99_999

Json = dict[str, Any]
Node = tuple[int, int]


def arc_numbers(nested: int | list[Any]) -> Iterator[int]:
    """The arcs that a geometry uses, in either direction."""
    if isinstance(nested, int):
        yield nested if nested >= 0 else ~nested
    else:
        for inner in nested:
            yield from arc_numbers(inner)


def users(topology: Json, name: str) -> dict[int, set[int]]:
    """For each arc of an object, the geometries that it bounds."""
    found = defaultdict(set)
    for index, geometry in enumerate(topology["objects"][name]["geometries"]):
        for arc in arc_numbers(geometry.get("arcs", [])):
            found[arc].add(index)
    return found


def real_lines(topology: Json, arc: int) -> Iterator[list[Node]]:
    """An arc without the edges that only close a polygon: along 180°, and round the South Pole."""
    nodes = [(0, 0)]
    for east, north in topology["arcs"][arc]:
        nodes.append((nodes[-1][0] + east, nodes[-1][1] + north))
    scale, translate = topology["transform"]["scale"], topology["transform"]["translate"]

    def is_real(edge: tuple[Node, Node]) -> bool:
        is_on_cut = all(column in (0, LAST_COLUMN) for column, _ in edge)
        return not is_on_cut and all(row * scale[1] + translate[1] > -89 for _, row in edge)

    for real, run in groupby((edge for edge in pairwise(nodes[1:]) if edge[0] != edge[1]), is_real):
        edges = list(run)
        if real:
            yield [edges[0][0], *(end for _, end in edges)]


def varint(number: int) -> bytes:
    """A signed number in zigzag LEB128."""
    rest = 2 * number if number >= 0 else -2 * number - 1
    encoded = bytearray()
    while rest >= 128:
        encoded.append(rest & 127 | 128)
        rest >>= 7
    return bytes([*encoded, rest])


def section(topology: Json, arcs: list[int]) -> bytes:
    """One scale of one file."""
    body = bytearray(struct.pack("<4d", *topology["transform"]["scale"], *topology["transform"]["translate"]))
    for line in (line for arc in sorted(arcs) for line in real_lines(topology, arc)):
        body += varint(len(line))
        for start, end in pairwise([(0, 0), *line]):
            body += varint(end[0] - start[0]) + varint(end[1] - start[1])
    return struct.pack("<I", len(body)) + body


def main() -> None:
    """Fetches the package and writes both files beside this script."""
    coastlines, borders = b"", b""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "pack", "--silent", PACKAGE], cwd=folder, check=True)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as package:
            for scale in SCALES:
                land, countries = (read(package, f"{name}-{scale}.json") for name in ("land", "countries"))
                coastlines += section(land, list(users(land, "land")))
                shared = [arc for arc, sides in users(countries, "countries").items() if len(sides) > 1]
                borders += section(countries, shared)
    Path(__file__).with_name("coastlines.bin").write_bytes(coastlines)
    Path(__file__).with_name("borders.bin").write_bytes(borders)


def read(package: tarfile.TarFile, name: str) -> Json:
    """A TopoJSON file of the package."""
    file = package.extractfile(f"package/{name}")
    if file is None:
        raise FileNotFoundError(name)
    topology: Json = json.load(file)
    return topology


if __name__ == "__main__":
    main()
