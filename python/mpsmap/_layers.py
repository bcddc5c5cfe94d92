"""The layers of one server, and the objects in memory that they read."""

import itertools
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ._data_server import DataServer, Reader
from ._errors import MpsError
from ._keywords import toml
from ._process import Process
from ._sources import Source, located, sources_of


@dataclass
class Entry:
    """What one `add` has given."""

    layers: list[str]
    #: A number that no other entry of the map has had.
    serial: int
    #: The URLs of its objects in memory.
    urls: list[str]


class Layers:
    """It does not refer to its map, so a map that is no longer used can be collected, and its server ended."""

    def __init__(self, process: Process) -> None:
        self.entries: dict[str, Entry] = {}
        self._process = process
        self._serials = itertools.count()
        self._data: DataServer | None = None
        self._owner = os.getpid()

    def add(self, data: object, name: str | None, keys: dict[str, Any]) -> None:
        """Opens an object in the first way that mps accepts."""
        refusal = None
        for source in sources_of(data, keys):
            try:
                return self._open(source, self._unused(source.name) if name is None else name, keys)
            except MpsError as error:
                is_unrecognised = source.unrecognised and "in no format" in str(error)
                refusal = MpsError(source.unrecognised) if is_unrecognised else error
        assert refusal
        raise refusal

    def remove(self, name: str) -> None:
        """Takes away an entry, or one layer of it."""
        self._process.ask("remove", name)
        self._forget([name])

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Adds to a failure of mps what Python raised while mps was reading an object."""
        if self._data:
            self._data.failure = None
        try:
            yield
        except MpsError as error:
            if cause := self._data and self._data.failure:
                raise MpsError(f"{error} Python raised {type(cause).__name__}: {cause}") from cause
            raise

    def close(self) -> None:
        """Ends the server, and lets go of the objects."""
        self._process.close()
        if self._data and self._owner == os.getpid():
            self._data.close()
        self.entries.clear()

    def _open(self, source: Source, name: str, given: dict[str, Any]) -> None:
        keys, urls = {**given, **source.keys}, list[str]()
        if isinstance(style := keys.get("style"), str | os.PathLike) and style not in ("light", "dark"):
            keys["style"] = located(style)
        if isinstance(grid := keys.get("grid"), str | os.PathLike):
            keys["grid"] = located(grid)
        if source.content:
            keys |= self._offer(source.content, urls)
        if isinstance(join := keys.get("join"), Mapping) and isinstance(join.get("source"), str | os.PathLike):
            keys["join"] = {**join, "source": located(join["source"])}
        try:
            with self.explained():
                layers = self._process.ask("add", {"name": name, "keys": toml(keys)})
        except BaseException:
            self._withdraw(urls)
            raise
        self._forget([name, *layers])
        self.entries[name] = Entry(layers, next(self._serials), urls)

    def _offer(self, content: tuple[str, Reader], urls: list[str]) -> dict[str, object]:
        self._data = self._data or DataServer()
        urls.append(self._data.offer(*content))
        return {"source": urls[-1], "headers": self._data.headers}

    def _withdraw(self, urls: list[str]) -> None:
        for url in urls:
            if self._data:
                self._data.withdraw(url)

    def _forget(self, names: list[str]) -> None:
        for name, entry in list(self.entries.items()):
            entry.layers = [] if name in names else [own for own in entry.layers if own not in names]
            if not entry.layers:
                self._withdraw(self.entries.pop(name).urls)

    def _unused(self, name: str) -> str:
        taken = {*self.entries, *(layer for entry in self.entries.values() for layer in entry.layers)}
        names = itertools.chain([name], (f"{name}-{nth}" for nth in itertools.count(2)))
        return next(own for own in names if own not in taken)
