"""The client library as `npm pack` makes it, in a Vite project."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import Pages
from driver import Viewer
from playwright.sync_api import expect

from harness import ROOT, Server, free_port, service

VITE = "node_modules/vite/bin/vite.js"


def run(folder: Path, *command: str | Path) -> None:
    subprocess.run(command, cwd=folder, check=True, timeout=300)


@pytest.fixture(scope="module")
def project(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("package")
    viewer, project = folder / "viewer", folder / "project"
    shutil.copytree(ROOT / "assets/viewer", viewer, ignore=shutil.ignore_patterns("node_modules", "dist"))
    shutil.copytree(Path(__file__).parent / "vite", project)
    run(viewer / "client", "npm", "pack", "--pack-destination", folder)
    [package] = folder.glob("*.tgz")
    run(project, "npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", package)
    run(project, "node", VITE, "build")
    return project


def test_the_package_is_typed_and_needs_no_other(project: Path) -> None:
    assert "dependencies" not in json.loads((project / "node_modules/mps-client/package.json").read_text())
    run(project, "node", "node_modules/typescript/bin/tsc")


@pytest.mark.parametrize("command", ["dev", "preview"])
def test_vite_shows_a_vector_layer_and_a_marker(pages: Pages, server: Server, project: Path, command: str) -> None:
    port = free_port()
    with service(port, "node", project / VITE, command, project, "--host", "127.0.0.1", "--port", str(port)):
        viewer = Viewer.open(pages.new(), f"http://127.0.0.1:{port}/?server={server.url}")
        assert "Tromsø" in viewer.labels
        expect(viewer.page.get_by_role("img", name="Here")).to_be_in_viewport()
        assert len(viewer.page.evaluate("route.featuresAt(mps.middle)")) == 1
        assert viewer.page.evaluate("other.style.projection.type").startswith("mps:EPSG:3413")
        pages.close()
