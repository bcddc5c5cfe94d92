"""The viewer as a user handles it."""

import io
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image
from playwright.sync_api import Locator, Page

from harness import Floats

Pixel = tuple[float, float]

# The map is busy from the picture after a change, so two are let pass before it is believed.
SETTLED = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const maps = () => [...document.querySelectorAll(".mps-viewport")].map(({ parentElement }) => parentElement);
  const isSettled = () => maps().length > 0 && maps().every((map) => map.ariaBusy === "false");
  const deadline = performance.now() + 60_000;
  for (let calm = 0; calm < 3; calm = isSettled() ? calm + 1 : 0) {
    if (performance.now() > deadline) throw new Error("The map does not come to rest.");
    await frame();
  }
}"""


class Place(NamedTuple):
    lat: float
    lon: float


@dataclass(frozen=True)
class Viewer:
    """The page at `/`."""

    page: Page

    @classmethod
    def open(cls, page: Page, url: str) -> "Viewer":
        page.goto(url)
        page.wait_for_function("globalThis.mps")
        return cls(page).settle()

    def settle(self) -> "Viewer":
        """Waits until every map has stopped and has all its tiles."""
        self.page.evaluate(SETTLED)
        return self

    @property
    def frame(self) -> str | None:
        return self.page.locator("#map").get_attribute("data-frame")

    @property
    def centre(self) -> Place:
        return Place(**self.page.evaluate("mps.centre"))

    @property
    def zoom(self) -> float:
        return float(self.page.evaluate("mps.zoom"))

    @property
    def middle(self) -> Pixel:
        middle = self.page.evaluate("mps.middle")
        return middle["x"], middle["y"]

    @property
    def layers(self) -> list[str]:
        return list(self.page.evaluate("mps.layers"))

    @property
    def labels(self) -> dict[str, list[Pixel]]:
        """Where each name is in the window."""
        spots: dict[str, list[Pixel]] = {}
        for label in self.page.evaluate("mps.labels"):
            spots.setdefault(label["text"], []).append((label["x"], label["y"]))
        return spots

    def place_at(self, pixel: Pixel) -> Place:
        return Place(**self.page.evaluate("async ([x, y]) => (await mps.read([{ x, y }]))[0].place", list(pixel)))

    def pixel_of(self, place: Place) -> Pixel:
        pixel = self.page.evaluate("async (place) => (await mps.pixelsOf([place]))[0]", place._asdict())
        return pixel["x"], pixel["y"]

    def drag(self, start: Pixel, end: Pixel, steps: int = 10) -> None:
        """Drags, and holds still before letting go so that the map does not glide."""
        # The first two pixels only tell a drag from a click.
        self.page.mouse.move(start[0] - 2, start[1])
        self.page.mouse.down()
        self.page.mouse.move(*start)
        self.page.mouse.move(*end, steps=steps)
        self.page.wait_for_timeout(200)
        self.page.mouse.up()

    def button(self, name: str) -> Locator:
        return self.page.get_by_role("button", name=name, exact=True)

    def fact(self, term: str) -> Locator:
        """A value in the panel that describes the frame."""
        return self.page.locator(f"#facts dt:text-is('{term}') + dd")

    def colour_at(self, place: Place) -> list[float]:
        x, y = self.settle().pixel_of(place)
        return list(self.picture()[int(y), int(x)])

    def card(self, title: str) -> Locator:
        """A layer's legend, time and levels."""
        return self.page.locator("#legends").get_by_role("region", name=title, exact=True)

    def finding(self, title: str) -> Locator:
        """A layer's part of the popup."""
        return self.page.locator("#popup section", has=self.page.get_by_role("heading", name=title, exact=True))

    def look(self, title: str) -> Locator:
        """Opens the controls of a layer's look."""
        if self.page.locator("#layers").is_hidden():
            self.button("Layers").click()
        self.button(f"Look of {title}").click()
        return self.page.get_by_role("group", name=f"Look of {title}")

    def go_to(self, text: str) -> None:
        self.page.get_by_label("Go to a place").fill(text)
        self.page.keyboard.press("Enter")

    def picture(self) -> Floats:
        """The window's pixels, without the controls."""
        return pixels(
            self.page.screenshot(
                style=".card, .corner, #popup-mark, #attribution, #map::after { display: none !important }"
            )
        )


def pixels(encoded: bytes) -> Floats:
    return np.asarray(Image.open(io.BytesIO(encoded)).convert("RGB"), dtype=np.float64)


def difference(first: Floats, second: Floats) -> float:
    """The mean difference of two pictures, in levels."""
    return float(np.abs(first - second).mean())


def number(text: str) -> float:
    """The figure that a text such as "−1,234.5 km" starts with."""
    return float(text.split()[0].rstrip("°%").replace(",", "").replace("−", "-"))
