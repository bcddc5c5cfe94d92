"""Every message of a GRIB file can be chosen, whatever field of its header sets it apart."""

import itertools

import pytest
from grib import write
from test_grib import WORLD, assert_has_the_points, projected

from cubes import dimensions, get, point, served, warnings

SUM = {"productDefinitionTemplateNumber": 8, "shortName": "tp", "stepType": "accum"}
SOIL = {"typeOfFirstFixedSurface": 106, "typeOfSecondFixedSurface": 106, "scaleFactorOfFirstFixedSurface": 0}
SOIL |= {"scaledValueOfFirstFixedSurface": 0, "scaleFactorOfSecondFixedSurface": 1}
RUNS = [{"dataDate": 20230228, "step": 24}, {"dataDate": 20230301, "step": 0}]
# For each case: the edition, the keys of each message, and the dimension that tells them apart.
APART = {
    "runs 1": (1, RUNS, "reference_time"),
    "runs 2": (2, RUNS, "reference_time"),
    "periods 1": (1, [{"timeRangeIndicator": 4, "P1": start, "P2": 12} for start in (0, 6, 9)], "period"),
    "periods 2": (2, [SUM | {"stepRange": f"{start}-12"} for start in (0, 6, 9)], "period"),
    "layers 1": (1, [{"indicatorOfTypeOfLevel": 112, "topLevel": 0, "bottomLevel": it} for it in (7, 28)], "bottom"),
    "layers 2": (2, [SOIL | {"scaledValueOfSecondFixedSurface": it} for it in (1, 4)], "bottom"),
    "processes": (2, [{"generatingProcessIdentifier": it} for it in (81, 96)], "process"),
    "a field with no name": (2, [{"hoursAfterDataCutoff": it} for it in (1, 2)], "section4_octet16"),
    "thresholds": (
        1,
        [{"localDefinitionNumber": 5, "thresholdIndicator": 1, "lowerThreshold": it} for it in (1, 5, 20)],
        "lower_limit",
    ),
} | {
    f"members in definition {it}": (1, [{"localDefinitionNumber": it, "number": n} for n in (0, 1, 7)], "member")
    for it in (1, 15, 16, 26, 30, 36)
}


def messages(edition, each, **common):
    return [(f"regular_ll_sfc_grib{edition}", WORLD | common | keys, False) for keys in each]


def reachable(server, field):
    """The values at the first point of a field, from every layer and every selection."""
    found = set()
    for layer in get(server, "/layers")["layers"]:
        steps = dimensions(server, layer["name"])
        for choice in itertools.product(*steps.values()):
            query = "&".join(
                f"time={value}" if name == "time" else f"sel={name}={value}"
                for name, value in zip(steps, choice, strict=True)
            )
            found.add(round(point(server, layer["name"], field["latitudes"][0], field["longitudes"][0], query), 2))
    return {value for value in found if value == value}


@pytest.mark.parametrize("name", APART)
def test_the_field_in_which_messages_differ_is_a_dimension(tmp_path, name):
    edition, each, dimension = APART[name]
    fields = write(tmp_path / "a.grib", *messages(edition, each))
    assert not warnings(tmp_path, source="a.grib")
    with served(tmp_path, source="a.grib") as server:
        assert {name for name, values in dimensions(server).items() if len(values) > 1} == {dimension}
        assert reachable(server, fields[0]) == {round(field["values"][0], 2) for field in fields}
        if dimension == "reference_time":
            assert_has_the_points(server, "it", fields[1])


def test_messages_with_one_header_are_counted(tmp_path):
    write(tmp_path / "a.grib", *messages(2, [{}, {}, {}]))
    assert "has 2 messages of t whose headers repeat" in warnings(tmp_path, source="a.grib")


def test_an_empty_file_among_others_is_named_and_passed_over(tmp_path):
    [field] = write(tmp_path / "f000.grib", *messages(2, [{}]))
    (tmp_path / "f003.grib").touch()
    assert "f003.grib" in warnings(tmp_path, source="f*.grib")
    with served(tmp_path, source="f*.grib") as server:
        assert_has_the_points(server, "it", field)


SECOND_ORDER = ["", "_no_SPD", "_SPD1", "_SPD2", "_SPD3", "_no_boustrophedonic"]


@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.parametrize(("edition", "kind"), [*((1, it) for it in SECOND_ORDER), (2, ""), (2, "_no_boustrophedonic")])
def test_second_order_packing(tmp_path, edition, kind, has_gaps):
    keys = WORLD | {"packingType": f"grid_second_order{kind}"}
    [field] = write(tmp_path / "a.grib", (f"regular_ll_sfc_grib{edition}", keys, has_gaps))
    assert field["packingType"].startswith("grid_second_order")
    with served(tmp_path, source="a.grib") as server:
        assert_has_the_points(server, "it", field)


@pytest.mark.parametrize(
    ("edition", "packing"),
    [(1, "simple"), *((2, it) for it in ["simple", "complex", "complex_spatial_differencing", "ccsds", "jpeg", "png"])],
)
@pytest.mark.parametrize("decimals", [0, 2])
def test_a_constant_field(tmp_path, edition, packing, decimals):
    keys = {"decimalScaleFactor": decimals, "packingType": f"grid_{packing}", "constant": -12.25}
    [field] = write(tmp_path / "a.grib", *messages(edition, [keys]))
    with served(tmp_path, source="a.grib") as server:
        assert point(server, "it", 10, 20) == pytest.approx(field["values"][0]) == pytest.approx(-12.25)


@pytest.mark.parametrize("shape", [5, 6])
def test_lamberts_azimuthal_equal_area_grid(tmp_path, shape):
    centre = {"standardParallelInDegrees": 54.9, "centralLongitudeInDegrees": 237.5}
    keys = projected("lambert_azimuthal_equal_area", shapeOfTheEarth=shape, **centre)
    [field] = write(tmp_path / "a.grib", ("regular_ll_sfc_grib2", keys, False))
    with served(tmp_path, source="a.grib") as server:
        assert_has_the_points(server, "it", field)
