"""Schemathesis, seeded and bounded: no 5xx, and no reply that differs from /openapi.json."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from PIL import Image
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from harness import Server, serve

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
CASES = 40


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    """The built-in layers, and one with times and one of wind for the examples that need those."""
    Image.new("L", (8, 4), 7).save(tmp_path / "2020.tif")
    with netCDF4.Dataset(tmp_path / "wind.nc", "w") as file:
        for name, values in [("lat", [-45, 45]), ("lon", [-120, 0, 120])]:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        for name in "uv":
            file.createVariable(name, "f4", ("lat", "lon"))[:] = 3
    layers = ['ice = { source = "*.tif", dates = "%Y" }', 'wind = { source = "wind.nc", wind = ["u", "v"] }']
    (tmp_path / "mps.toml").write_text("\n".join(["[layers]", *layers]))
    with serve("--config", tmp_path / "mps.toml") as running:
        yield running


def test_the_document_is_valid_and_its_replies_conform(server: Server) -> None:
    schema = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
    schema.validate()
    results: list[Any] = list(schema.get_all_operations())
    statuses = {result.ok().label: exercise(result.ok()) for result in results}
    print(sum(statuses.values(), Counter[int]()))
    assert len(statuses) > 30
    assert [label for label, counts in statuses.items() if not counts[200]] == []


def exercise(operation: Any) -> Counter[int]:
    """Sends an operation's examples, then generated cases, and counts the statuses."""
    statuses = Counter[int]()
    parameters = operation.definition.raw.get("parameters", [])
    examples = {(each["in"], each["name"]): each["example"] for each in parameters if "example" in each}
    bodies = operation.definition.raw.get("requestBody", {}).get("content", {})

    def send(case: Any, generated: set[tuple[str, str]]) -> None:
        for place, values in [("path", case.path_parameters), ("query", case.query)]:
            for name in [name for name in values if (place, name) not in generated]:
                del values[name]
        for (place, name), example in examples.items():
            if (place, name) not in generated:
                (case.path_parameters if place == "path" else case.query)[name] = example
        statuses[case.call_and_validate(checks=CHECKS).status_code] += 1

    body = next(({"body": each["example"], "media_type": name} for name, each in bodies.items()), {})
    send(operation.Case(path_parameters={}, query={}, **body), set())
    if not parameters:
        return statuses
    # A case that is random all through stops at its unknown layer, so most keep most of the examples.
    names = [(each["in"], each["name"]) for each in parameters]
    left_generated = st.sets(st.sampled_from(names), max_size=3) | st.just(set(names))

    @seed(2014)
    @settings(
        max_examples=CASES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), left_generated)
    def fuzz(case: Any, generated: set[tuple[str, str]]) -> None:
        send(case, generated)

    fuzz()
    return statuses
