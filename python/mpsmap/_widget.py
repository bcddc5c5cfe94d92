"""The viewer in a notebook. assets/viewer/app/notebook is the other side.

The browser never reaches the server's port. Its requests come over the widget's channel, and Python passes them on.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import anywidget
import traitlets

from ._client import Reply
from ._errors import MpsError
from ._view import NAMES, View

#: The requests that are passed on at one time.
THREADS = 8


class Widget(anywidget.AnyWidget):  # type: ignore[misc, unused-ignore]
    """Its traits follow a map's view, both ways."""

    centre = traitlets.Any(None).tag(sync=True)
    zoom = traitlets.Any(None).tag(sync=True)
    time = traitlets.Any(None).tag(sync=True)
    click = traitlets.Any(None).tag(sync=True)
    height = traitlets.Int().tag(sync=True)
    shown = traitlets.Any([]).tag(sync=True)

    def __init__(self, view: View, ask: Callable[..., Reply], **traits: object) -> None:
        script = ask("/notebook/widget.js")
        if script.status != 200:
            raise MpsError("This mps has no viewer. Install the wheel, or build mps with Node.")
        self._esm = script.body.decode()
        self._view, self._ask = view, ask
        self._requests = ThreadPoolExecutor(THREADS, "mpsmap-relay")
        super().__init__(**traits, **{name: _as_json(getattr(view, name)) for name in NAMES})
        view.observe(self._follow_view)
        self.observe(lambda change: setattr(view, change["name"], change["new"]), list(NAMES))
        self.on_msg(self._receive)

    def detach(self) -> None:
        """Lets go of the map. The viewer keeps its picture, and says that the map is closed if it is moved."""
        self._view.unobserve(self._follow_view)
        self._ask = lambda *_: Reply(410, {}, b'{"detail": "The map has been closed."}')

    def _follow_view(self, change: dict[str, Any]) -> None:
        setattr(self, change["name"], _as_json(change["new"]))

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """A tile may take long, so the kernel does not wait for it."""
        self._requests.submit(self._relay, message, b"".join(buffers))

    def _relay(self, message: dict[str, Any], body: bytes) -> None:
        reply = self._ask(message["path"], message["method"], body, message.get("type"))
        self.send({"id": message["id"], "status": reply.status, "headers": reply.headers}, [reply.body])


def _as_json(value: object) -> object:
    """As the browser would send it, so that an echo is no change."""
    return list(value) if isinstance(value, tuple) else value
