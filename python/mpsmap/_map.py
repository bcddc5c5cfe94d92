"""A map: a server with its layers, and what can be made of them."""

import functools
import html
import json
import os
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._client import request
from ._errors import MpsError, MpsWarning
from ._figure import Figure
from ._keywords import flags
from ._layers import Layers
from ._process import Process
from ._view import Place, View

if TYPE_CHECKING:
    from ._widget import Widget

#: Unless it is given zooms, a site goes as deep as it can with this many tiles.
SITE_TILES = 3000


class Map(View):
    """Layers on a server of their own, which listens on loopback and needs a secret key.

    Each source is added as `add` would, with the `keys`. In a notebook, a map that is a cell's last line shows the
    viewer, `height` pixels high, at the `centre` (latitude, longitude), the `zoom` and the `time`.

    The server ends with `close()`, with a `with` block, when the map is no longer used, and when Python ends or dies.
    It leaves no files, unless `cache` names a directory in which to keep the overviews and indexes of large files.
    """

    def __init__(
        self,
        *sources: object,
        centre: Place | None = None,
        zoom: float | None = None,
        time: object = None,
        height: int = 520,
        cache: str | os.PathLike[str] | None = None,
        **keys: Any,
    ) -> None:
        super().__init__()
        self.centre, self.zoom, self.time = keys.pop("center", centre), zoom, time
        if keys and not sources:
            raise TypeError(f"{next(iter(keys))} is a key of a layer, but no source is given.")
        if "name" in keys and len(sources) > 1:
            raise TypeError("Several sources cannot have one name. Give each its own with add().")
        self._height = int(height)
        self._widget: Widget | None = None
        self._process = Process(None if cache is None else _absolute(cache))
        self._ask = functools.partial(request, self._process.port, self._process.secret)
        self._layers = Layers(self._process)
        self._end = weakref.finalize(self, self._layers.close)
        try:
            for source in sources:
                self.add(source, **keys)
        except BaseException:
            self.close()
            raise

    @property
    def url(self) -> str:
        """The viewer's address on this machine, with its key. Every other route takes the same `?key=`."""
        return f"http://127.0.0.1:{self._process.port}/?key={self._process.secret}"

    @property
    def layers(self) -> list[str]:
        """The names of the layers that have been added, the first first."""
        return [layer for entry in self._layers.entries.values() for layer in entry.layers]

    @property
    def widget(self) -> "Widget":
        """The viewer as a widget, for a layout of ipywidgets. It needs anywidget."""
        if self._widget is None:
            self._check_open()
            from ._widget import Widget

            self._widget = Widget(self, self._ask, height=self._height, shown=self._shown())
        return self._widget

    def add(self, source: object, /, name: str | None = None, **keys: Any) -> None:
        """Adds a layer. Those that are there keep their tiles, and a viewer keeps its place.

        The source is a path, a glob, a URL or a list of those; a `DataArray` or a `Dataset`; a `GeoDataFrame`; a
        `DataFrame` with coordinates; or anything with `__geo_interface__`. A lazy array stays lazy.

        The `keys` are those of a layer in a config, such as `colormap="magma"` or `color_by="population"`. The default
        `name` is that of the file or the array, with a number if that is taken. A `name` that is given replaces any
        layer that has it.

        Raises:
            MpsError: mps cannot open the source or does not accept a key. The map stays as it was.
        """
        self._check_open()
        self._layers.add(source, name, keys)
        self._tell_widget()

    def remove(self, name: str) -> None:
        """Takes away a layer, or all those that one `add` gave."""
        self._check_open()
        self._layers.remove(name)
        self._tell_widget()

    def figure(self, path: str | os.PathLike[str], /, **options: Any) -> Figure:
        """Writes a finished figure as PNG, JPEG, WebP, SVG or PDF, or with `animate=True` as GIF or MP4.

        The `options` are the flags of `mps figure`, such as `title="Sea ice"`, `bbox=(-180, 60, 180, 90)`,
        `time="2024-03"` or `sel={"level": 500}`. The figure does not depend on where the viewer looks.
        """

        def preview() -> bytes:
            if options.get("animate"):
                raise MpsError("A notebook cannot show this animation.")
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
                warnings.simplefilter("ignore", MpsWarning)
                return self.figure(Path(folder, "preview.png"), **{**options, "dpi": 200}).path.read_bytes()

        file = _absolute(path)
        return Figure(file, self._run("figure", flags({**options, "output": file})), preview)

    def save(
        self, path: str | os.PathLike[str], /, zoom: int | tuple[int, int] | str | None = None, **options: Any
    ) -> Path:
        """Writes the viewer with its tiles into a directory, for any static host, and gives its path.

        `zoom` is the last zoom; a site always starts at 0. By default it goes as deep as the layers have detail,
        within 3,000 tiles. The `options` are the flags of `mps export --site`, such as `time="all"` or `force=True`.
        """
        folder = _absolute(path)
        words = flags({**options, "site": True, "output": folder})
        zoom = self._deepest(words) if zoom is None else zoom
        zooms = (
            zoom if isinstance(zoom, str) else "{}-{}".format(*(zoom if isinstance(zoom, tuple | list) else (0, zoom)))
        )
        self._run("export", [*words, f"--zoom={zooms}"])
        return folder

    def close(self) -> None:
        """Ends the server. It may be called again."""
        if self._widget and self._end.alive:
            self._widget.detach()
        self._end()

    def __enter__(self) -> "Map":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<mpsmap.Map of {', '.join(self.layers) or 'the Earth'}>" if self._end.alive else "<mpsmap.Map, closed>"

    def _repr_mimebundle_(self, **options: Any) -> object:
        if not self._end.alive:
            return {"text/plain": repr(self)}
        try:
            data, metadata = self.widget._repr_mimebundle_(**options) or ({}, {})
        except ImportError:
            cure = "To see the map here, install anywidget and reload this page. Or open its `url` on this machine."
            return {"text/plain": f"{self!r}\n{cure}", "text/html": f"<p>{html.escape(repr(self))}<br>{cure}</p>"}
        return {**data, "text/plain": repr(self)}, metadata

    def _check_open(self) -> None:
        if not self._end.alive:
            raise MpsError("The map has been closed. Make a new Map.")

    def _run(self, command: str, words: list[str]) -> Any:
        self._check_open()
        with self._layers.explained():
            return self._process.ask(command, words)

    def _deepest(self, words: list[str]) -> int:
        """The last zoom of a site for which none is given."""
        self._check_open()
        described = json.loads(self._ask("/layers").body).get("layers", [])
        detail = max((layer["max_zoom"] for layer in described if layer["name"] in self.layers), default=4)
        for zoom in range(1, max(detail, 3) + 1):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MpsWarning)
                if self._run("count", [*words, f"--zoom=0-{zoom}"]) > SITE_TILES:
                    return zoom - 1
        return max(detail, 3)

    def _shown(self) -> list[list[object]]:
        """The first layer of each entry, since one variable of a cube would hide the next."""
        return [[entry.layers[0], entry.serial] for entry in self._layers.entries.values()]

    def _tell_widget(self) -> None:
        if self._widget:
            self._widget.shown = self._shown()


def _absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))
