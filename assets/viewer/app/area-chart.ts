// The mean of each shown layer over an area, through time.

import { distance } from "../client/geodesic.js";
import { pixelSize } from "../client/geometry.js";
import type { Picked, Place, Series, Server } from "../client/index.js";
import { versionedOf } from "../client/query.js";
import { chartOf } from "./chart.js";
import { make } from "./dom.js";
import { seriesOf, type ShownLayer, unitsOf, valuesOf } from "./series.js";
import type { Settings } from "./settings.js";
import { timesOf } from "./timeline.js";

/** The pixels from a place within which a feature is sure to come whole, in any frame. */
const WHOLE = 80;
const DEEPEST = 24;

/** A button that becomes the charts. It becomes a button again when a layer changes, so it never has old numbers. */
export class AreaChart {
  readonly element = make("div", { className: "area-chart" });
  /** All that the charts depend on. */
  #subject = "";
  #redraws: (() => void)[] = [];

  constructor(
    private readonly server: Server,
    private readonly settings: Settings,
    private readonly outline: () => Promise<object>,
  ) {
    this.update();
  }

  update(): void {
    const layers = this.#layers;
    const subject = JSON.stringify(
      layers.map((it) => versionedOf([{ ...it, slice: { ...it.slice, time: "" } }])),
    );
    for (const redraw of this.#redraws) redraw();
    if (subject === this.#subject) return;
    [this.#subject, this.#redraws] = [subject, []];
    this.element.hidden = layers.length === 0 || document.documentElement.hasAttribute("data-site");
    this.element.replaceChildren(this.#button());
  }

  get #layers(): ShownLayer[] {
    const { settings } = this;
    const timed = settings.shown.filter(({ info }) => timesOf(settings, info).length > 1);
    return timed.reverse().map(({ info }) => valuesOf(settings, info));
  }

  #button(): HTMLElement {
    return make("button", { onclick: () => void this.#fill() }, "Chart this area");
  }

  async #fill(): Promise<void> {
    const [subject, { server, settings }] = [this.#subject, this];
    this.element.replaceChildren(make("small", {}, "…"));
    try {
      const outline = await this.outline();
      const chart = async (layer: ShownLayer): Promise<[ShownLayer, Series]> => [
        layer,
        await seriesOf(settings, layer, (slice, look) => server.areaSeries(layer.name, outline, slice, look)),
      ];
      const all = await Promise.all(this.#layers.map(chart));
      if (subject === this.#subject)
        this.element.replaceChildren(...all.flatMap((pair) => this.#parts(...pair)));
    } catch (error) {
      const message = make("small", { role: "status" }, (error as Error).message);
      if (subject === this.#subject) this.element.replaceChildren(message, this.#button());
    }
  }

  #parts({ name, info }: ShownLayer, series: Series): HTMLElement[] {
    const holder = make("div");
    const redraw = (): void => {
      const chart = chartOf(series, String(this.settings.of(info).slice.time), unitsOf(this.settings, info));
      holder.replaceChildren(chart ?? make("small", {}, "no data"));
    };
    this.#redraws.push(redraw);
    redraw();
    const table = [
      "time,value",
      ...series.times.map((time, nth) => `${time},${series.values[nth] ?? ""}`),
      "",
    ];
    const href = `data:text/csv,${encodeURIComponent(table.join("\r\n"))}`;
    return [
      make("p", {}, `Mean of ${info.title} `, make("a", { href, download: `${name}.csv` }, "CSV")),
      holder,
    ];
  }
}

/**
 * All of an area that holds a place. The server cuts a feature at some pixels from the place, so this asks for it at the
 * first zoom that has it, and then at the deepest that has it whole.
 */
export async function wholeOutline(
  pick: (zoom: number) => Promise<Picked[]>,
  place: Place,
  clicked: Picked,
): Promise<object> {
  const identity = ({ id, source_layer, properties }: Picked): string =>
    JSON.stringify([id, source_layer, properties]);
  const at = async (zoom: number): Promise<Picked["geometry"]> => {
    const same = (await pick(zoom)).filter((it) => identity(it) === identity(clicked));
    // An outline that is simplified may leave the place just outside. Then only one such feature can be meant.
    return (same.find(({ holds }) => holds) ?? (same.length === 1 ? same[0] : null))?.geometry ?? null;
  };
  for (let zoom = 0; zoom <= DEEPEST; zoom += 3) {
    const coarse = await at(zoom);
    if (!coarse) continue;
    const positions = coarse.coordinates.flat(coarse.type === "Polygon" ? 1 : 2) as [number, number][];
    const reach = positions.reduce((most, [lon, lat]) => Math.max(most, distance(place, { lat, lon })), 0);
    const best = Math.min(Math.log2((WHOLE * pixelSize(0)) / (reach + pixelSize(zoom))), DEEPEST);
    return (await at(Math.max(Math.floor(best), 0))) ?? coarse;
  }
  throw new Error("The outline of this feature cannot be had.");
}
