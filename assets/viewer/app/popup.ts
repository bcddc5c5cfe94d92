import type { MpsMap, Place } from "../client/index.js";
import { latest } from "../client/latest.js";
import type { Picked } from "../client/server.js";
import { byId, fillList } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import type { Stack } from "./stack.js";

/** The bubble that gives a place's coordinates, and each shown layer's values or topmost feature there. */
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
      const rows = stack.drawn
        .filter(({ builtin, overlay, kind }) => !builtin || (kind === "vector" && !overlay))
        .reverse()
        .map(async ({ name, title, formats }) =>
          formats.includes("mvt")
            ? described(title, await map.server.features(name, place, Math.min(Math.max(map.zoom, 0), 24)))
            : [[title, written(await map.server.values(name, place))] as const],
        );
      byId("popup-place").textContent = format.place(place, map.zoom);
      const found = await Promise.all(rows);
      if (place === this.#place) fillList(byId("popup-values"), found.flat());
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

/** The rows for the topmost of some features that has anything to say. */
function described(title: string, features: Picked[]): (readonly [string, string])[] {
  const feature = features.find(({ properties }) => Object.keys(properties).length > 0) ?? features[0];
  if (!feature) return [];
  const text = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  const given = Object.entries(feature.properties).filter(([, value]) => value !== null);
  return [
    [title, feature.source_layer === feature.layer ? "" : feature.source_layer],
    ...given.map(([key, value]) => [key, text(value)] as const),
  ];
}
