"""A figure that has been drawn, as a notebook shows it."""

import base64
import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._errors import MpsError

#: The widest that a figure is shown, in CSS pixels.
WIDTH = 720

MEDIA_TYPES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif"}


class Figure(os.PathLike[str]):
    """What `Map.figure` gives. It stands for its file's path, and as a cell's last line it shows the figure."""

    def __init__(self, path: Path, description: dict[str, Any], preview: Callable[[], bytes]) -> None:
        #: The file.
        self.path = path
        #: What `mps figure --json` prints: frame, proj, width, height, matrix and scale_error.
        self.description = description
        self._preview = preview

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"<mpsmap.Figure {str(self.path)!r}, in {self.description.get('proj') or self.description['frame']}>"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, object]]:
        """The file itself, or a PNG of the same figure where notebooks cannot show its format."""
        kind = MEDIA_TYPES.get(self.path.suffix.lower())
        with contextlib.suppress(MpsError, OSError):
            picture = base64.b64encode(self.path.read_bytes() if kind else self._preview()).decode()
            kind = kind or "image/png"
            return {kind: picture, "text/plain": repr(self)}, {kind: {"width": WIDTH}}
        return {"text/plain": repr(self)}, {}
