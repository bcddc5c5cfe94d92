"""The manual's first page."""

from pathlib import Path

import pytest
from conftest import Pages
from driver import SETTLED
from playwright.sync_api import expect
from tasks import TASKS, colours, performed


@pytest.mark.parametrize("task", TASKS)
def test_each_task_ends_in_a_map(pages: Pages, task: str, tmp_path: Path) -> None:
    with performed(task, tmp_path):
        if (tmp_path / "page.html").exists():
            page = pages.new()
            page.goto((tmp_path / "page.html").as_uri())
            page.evaluate(SETTLED)
            expect(page.get_by_title("Nuuk")).to_be_visible()
            page.screenshot(path=tmp_path / "map.png")
        assert colours(tmp_path / "map.png") > 50
