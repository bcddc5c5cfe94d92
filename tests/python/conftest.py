import mpsmap
import pytest


@pytest.fixture
def m(tmp_path, monkeypatch):
    with mpsmap.Map() as own:
        # After the server has started, so that relative paths are tested too.
        monkeypatch.chdir(tmp_path)
        yield own
