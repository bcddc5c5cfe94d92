import type { MpsMap, Place } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId, fillList } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import type { Stack } from "./stack.js";

/** The bubble that gives a place's coordinates, and the values there of the rasters that are shown. */
export class Popup {
  #place: Place | null = null;
  readonly #follow: () => void;
  readonly #fill: () => void;

  constructor(map: MpsMap, stack: Stack) {
    const bubble = byId("popup");
    this.#follow = latest(async () => {
      const [pixel] = this.#place ? await map.pixelsOf([this.#place]) : [];
      bubble.hidden = !pixel;
      if (pixel) Object.assign(bubble.style, { left: `${pixel.x}px`, top: `${pixel.y}px` });
    }, notify);
    this.#fill = latest(async () => {
      const place = this.#place;
      if (!place) return;
      const rasters = stack.drawn
        .filter(({ builtin, kind }) => !builtin && ["raster", "data"].includes(kind))
        .reverse();
      const rows = rasters.map(
        async ({ name, title }) => [title, written(await map.server.values(name, place))] as const,
      );
      byId("popup-place").textContent = format.place(place, map.zoom);
      fillList(byId("popup-values"), await Promise.all(rows));
    }, notify);
    map.on("move", this.#follow);
    stack.onChange(this.#fill);
    byId("close-popup").onclick = () => this.show(null);
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.show(null);
    });
  }

  show(place: Place | null): void {
    this.#place = place;
    byId("popup-values").replaceChildren();
    this.#fill();
    this.#follow();
  }
}

function written(values: (number | null)[]): string {
  if (values.every((value) => value === null)) return "no data";
  return values.map((value) => (value === null ? "–" : format.rounded(value, 7))).join(" · ");
}
