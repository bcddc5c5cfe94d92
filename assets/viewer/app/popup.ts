import type { MpsMap, Place, Series } from "../client/index.js";
import { latest } from "../client/latest.js";
import type { Picked } from "../client/server.js";
import { chartOf } from "./chart.js";
import { byId, fillList } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import type { Slices } from "./slices.js";
import type { Stack } from "./stack.js";

/** The steps in the chart of a series that is too long to be had whole. */
const NEARBY = 48;

/** The bubble that gives a place's coordinates, and each shown layer's values or topmost feature there. */
export class Popup {
  #place: Place | null = null;
  readonly #follow: () => void;
  readonly #fill: () => void;

  /** The series that the chart shows, and what it is of. */
  #series: { key: string; series: Series } | null = null;

  constructor(
    private readonly map: MpsMap,
    stack: Stack,
    private readonly slices: Slices,
  ) {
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
        .map(async (layer) => {
          const { name, title, formats, units } = layer;
          return formats.includes("mvt")
            ? described(title, await map.server.features(name, place, Math.min(Math.max(map.zoom, 0), 24)))
            : [[title, written(await map.server.values(name, place, slices.of(layer)), units)] as const];
        });
      byId("popup-place").textContent = format.place(place, map.zoom);
      const found = await Promise.all(rows);
      if (place === this.#place) fillList(byId("popup-values"), found.flat());
      const chart = await this.#chart(place);
      if (place === this.#place) byId("popup-chart").replaceChildren(...(chart ? [chart] : []));
    }, notify);
    map.on("move", this.#follow);
    stack.onChange(this.#fill);
    slices.onChange(this.#fill);
    byId("close-popup").onclick = () => this.show(null);
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.show(null);
    });
  }

  show(place: Place | null): void {
    this.#place = place;
    for (const id of ["popup-values", "popup-chart"]) byId(id).replaceChildren();
    this.#fill();
    this.#follow();
  }

  /** The series of the topmost layer that has times. Of a long one, the server gives only the steps nearby. */
  async #chart(place: Place): Promise<HTMLElement | null> {
    const { layer, dimensions } = this.slices.lead ?? {};
    const times = dimensions?.find(({ units }) => units === "ISO8601")?.values;
    if (!layer || !times) return null;
    const { time = "", ...levels } = this.slices.of(layer);
    const key = JSON.stringify([layer.name, place, levels]);
    if (this.#series?.key !== key || !this.#series.series.times.includes(String(time))) {
      const ask = (span: string): Promise<Series> =>
        this.map.server.series(layer.name, place, { ...levels, time: span });
      const near = times.slice(Math.max(times.indexOf(time) - NEARBY / 2, 0)).slice(0, NEARBY);
      this.#series = { key, series: await ask("all").catch(() => ask(`${near[0]}/${near.at(-1)}`)) };
    }
    return chartOf(this.#series.series, String(time));
  }
}

function written(values: (number | null)[], units?: string): string {
  if (values.every((value) => value === null)) return "no data";
  return (
    values.map((value) => (value === null ? "–" : format.rounded(value, 7))).join(" · ") +
    (units ? ` ${units}` : "")
  );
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
