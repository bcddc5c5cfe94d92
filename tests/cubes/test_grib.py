"""Grids and packings that ecCodes writes. Each of its points must have its value."""

import numpy as np
import pytest
from grib import write

from cubes import get, picture, point, refusal, run, served, write_config


def angles(first, last, size=(36, 19), **more):
    keys = ["latitudeOfFirst", "longitudeOfFirst", "latitudeOfLast", "longitudeOfLast"]
    steps = [abs(last[1] - first[1]) / (size[0] - 1), abs(last[0] - first[0]) / (size[1] - 1)]
    ends = {f"{key}GridPointInDegrees": value for key, value in zip(keys, [*first, *last], strict=True)}
    return (
        more
        | {"Ni": size[0], "Nj": size[1]}
        | ends
        | {"iDirectionIncrementInDegrees": steps[0], "jDirectionIncrementInDegrees": steps[1]}
    )


def projected(kind, **more):
    first = {"latitudeOfFirstGridPointInDegrees": 50, "longitudeOfFirstGridPointInDegrees": 230, "jScansPositively": 1}
    return {"gridType": kind, "Ni": 30, "Nj": 20, "DxInMetres": 50000, "DyInMetres": 50000} | first | more


WORLD = angles((90, 0), (-90, 350))
POLE = {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}
CONE = {"LoVInDegrees": 262.5, "Latin1InDegrees": 33, "Latin2InDegrees": 45}
GRIDS = {
    "plain": ("regular_ll_sfc", WORLD),
    "backwards": ("regular_ll_sfc", angles((-90, 350), (90, 0), iScansNegatively=1, jScansPositively=1)),
    "by columns": ("regular_ll_sfc", angles((60, 170), (42, 205), jPointsAreConsecutive=1)),
    "gaussian": ("regular_gg_sfc", {}),
    "reduced": ("reduced_gg_pl_32", {}),
    "rotated": ("rotated_ll_sfc", angles((9, -17.5), (-9, 17.5)) | POLE),
    "polar": ("polar_stereographic_sfc", projected("polar_stereographic", orientationOfTheGridInDegrees=255)),
    "lambert": ("regular_ll_sfc", projected("lambert", **CONE)),
}


def assert_has_the_points(server, layer, field, query=""):
    for nth in np.random.default_rng(17).integers(len(field["values"]), size=120):
        expected = np.nan if field["values"][nth] == 9999 else field["values"][nth]
        found = point(server, layer, field["latitudes"][nth], field["longitudes"][nth], query)
        assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("grid", GRIDS)
def test_grid(tmp_path, grid, edition):
    sample, keys = GRIDS[grid]
    keys = keys | ({"LaDInDegrees": 60 if grid == "polar" else 33} if edition == 2 and "DxInMetres" in keys else {})
    [field] = write(tmp_path / "a.grib", (f"{sample}_grib{edition}", keys, grid == "plain"))
    with served(tmp_path, source="a.grib") as server:
        assert_has_the_points(server, "it", field)
        if grid in ("gaussian", "reduced"):
            assert picture(server, "/map/it.png?lat=-90&lon=0&zoom=6&width=64&height=64")[..., 3].min() == 255


@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.parametrize("packing", ["jpeg", "png", "ccsds", "complex", "complex_spatial_differencing", "ieee"])
def test_packing(tmp_path, packing, has_gaps):
    [field] = write(tmp_path / "a.grib", ("regular_ll_sfc_grib2", WORLD | {"packingType": f"grid_{packing}"}, has_gaps))
    assert field["packingType"] == f"grid_{packing}"
    with served(tmp_path, source="a.grib") as server:
        assert_has_the_points(server, "it", field)


def test_fields_of_many_files_are_sorted_into_variables_with_times_levels_and_members(tmp_path):
    def upper(step, level, member):
        keys = {"productDefinitionTemplateNumber": 1, "shortName": "t", "step": step, "level": level, "number": member}
        return "regular_ll_pl_grib2", WORLD | keys, False

    def files(step):
        near = ("regular_ll_sfc_grib2", WORLD | {"shortName": "2t", "step": step}, False)
        return write(
            tmp_path / f"f{step}.grib2",
            *[upper(step, level, member) for level in (850, 500) for member in (1, 2)],
            near,
        )

    early, late = files(6), files(12)
    with served(tmp_path, source="f*.grib2") as server:
        assert [it["name"] for it in get(server, "/layers")["layers"]] == ["it-t", "it-2t"]
        dimensions = {it["name"]: it["values"] for it in get(server, "/layers/it-t")["dimensions"]}
        assert dimensions == {
            "time": [early[0]["time"], late[0]["time"]],
            "level": [500, 850],
            "member": [1, 2],
            "reference_time": ["2007-03-23T12:00:00Z"],
        }
        assert_has_the_points(server, "it-t", early[1], f"time={early[1]['time']}&sel=level=850,member=2")
        assert_has_the_points(server, "it-2t", late[4])
        assert point(server, "it-t", 0, 0, "expression=2t-t") == pytest.approx(2, abs=0.01)


def test_a_cut_file_serves_its_whole_messages_and_spherical_harmonics_are_refused(tmp_path):
    fields = write(tmp_path / "a.grib", *[("regular_ll_sfc_grib2", WORLD | {"step": step}, False) for step in range(3)])
    (tmp_path / "a.grib").write_bytes((tmp_path / "a.grib").read_bytes()[:-100])
    assert "cut off" in run("check", "--config", write_config(tmp_path, source="a.grib")).stderr
    with served(tmp_path, source="a.grib") as server:
        assert_has_the_points(server, "it", fields[1])
    content = bytearray((tmp_path / "a.grib").read_bytes())
    content = content[: int.from_bytes(content[8:16])]
    content[content.index(b"\0\0\0\x48\x03") + 13] = 50
    (tmp_path / "a.grib").write_bytes(content)
    assert "cannot be placed: it has the template 50" in refusal(tmp_path, source="a.grib")
