"""The part of a map that a notebook's viewer shares: where it looks, and who is told of changes."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from ._keywords import time_text

#: Degrees north and east.
Place = tuple[float, float]

NAMES = ("centre", "zoom", "time", "click")


class Change(dict[str, Any]):
    """What an observer is told: the `name` of what has changed, and its `old` and `new` values.

    As in ipywidgets, `change.new` and `change["new"]` are the same.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class View:
    """A centre, a zoom, a time and a click. Each is None until it is set, or a viewer in a notebook has told it."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = dict.fromkeys(NAMES)
        self._observers: list[tuple[Callable[[Change], object], tuple[str, ...]]] = []

    @property
    def centre(self) -> Place | None:
        """The latitude and the longitude in the middle of the viewer."""
        place: Place | None = self._values["centre"]
        return place

    @centre.setter
    def centre(self, place: Place | None) -> None:
        self._set("centre", place)

    center = centre

    @property
    def zoom(self) -> float | None:
        """The viewer's zoom, from 0 to 24."""
        zoom: float | None = self._values["zoom"]
        return zoom

    @zoom.setter
    def zoom(self, zoom: float | None) -> None:
        self._set("zoom", zoom)

    @property
    def time(self) -> str | None:
        """The time of the top layer that has any, in ISO 8601. Setting it moves every layer's."""
        time: str | None = self._values["time"]
        return time

    @time.setter
    def time(self, time: object) -> None:
        self._set("time", time)

    @property
    def click(self) -> Place | None:
        """The latitude and the longitude of the last click. Setting it opens the popup there."""
        place: Place | None = self._values["click"]
        return place

    @click.setter
    def click(self, place: Place | None) -> None:
        self._set("click", place)

    def observe(self, observer: Callable[[Change], object], names: str | Iterable[str] = NAMES) -> None:
        """Calls a function with a `Change` whenever the centre, the zoom, the time or the click changes.

        `names` narrows that to one of them or to some.
        """
        chosen = tuple(own.replace("center", "centre") for own in ([names] if isinstance(names, str) else names))
        if unknown := set(chosen) - set(NAMES):
            raise ValueError(f"{unknown.pop()!r} cannot be observed. Choose from {', '.join(NAMES)}.")
        self._observers.append((observer, chosen))

    def unobserve(self, observer: Callable[[Change], object]) -> None:
        """Stops calling a function."""
        self._observers = [own for own in self._observers if own[0] != observer]

    def _set(self, name: str, value: Any) -> None:
        old, new = self._values[name], None if value is None else _checked(name, value)
        if new != old:
            self._values[name] = new
            for observer, names in list(self._observers):
                if name in names:
                    observer(Change(name=name, old=old, new=new))


def _checked(name: str, value: Any) -> object:
    if name == "time":
        return time_text(value)
    if name == "zoom":
        if not 0 <= float(value) <= 24:
            raise ValueError(f"The zoom is {value}, but must be from 0 to 24.")
        return float(value)
    place = tuple(map(float, value))
    if len(place) != 2 or not abs(place[0]) <= 90 or not math.isfinite(place[1]):
        raise ValueError(f"The {name} is {value}, but must be (latitude, longitude), with a latitude from -90 to 90.")
    return place
