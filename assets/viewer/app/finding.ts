import type { LayerInfo, MpsMap, Picked, Place, Series, Wind } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { type Shown, versionedOf } from "../client/query.js";
import { mayPass } from "../client/requests.js";
import { AreaChart, wholeOutline } from "./area-chart.js";
import { chartOf } from "./chart.js";
import { fillList, make } from "./dom.js";
import * as format from "./format.js";
import { seriesOf, type ShownLayer, unitsOf, valuesOf } from "./series.js";
import type { Settings } from "./settings.js";
import { timesOf } from "./timeline.js";

const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");

/** What one layer has at the popup's place. It is emptied whenever the layer changes, so it never has an old number. */
export class Finding {
  readonly element = make("section");
  readonly #title = make("h2");
  readonly #body = make("div");
  readonly #chart = make("div");
  readonly #life = new AbortController();
  readonly #zoom: number;
  readonly #fetch = persistent(
    () => this.#fill(),
    (error) => this.#say((error as Error).message),
    this.#life.signal,
  );
  #shown: ShownLayer | null = null;
  #areaCharts: AreaChart[] = [];
  /** All that its numbers depend on, and the same but for the time. */
  #keys = { values: "", series: "" };
  #series: Series | null = null;

  constructor(
    private readonly map: MpsMap,
    private readonly settings: Settings,
    private readonly place: Place,
  ) {
    this.#zoom = Math.min(Math.max(map.zoom, 0), 24);
    this.element.append(this.#title, this.#body, this.#chart);
  }

  update(layer: LayerInfo): void {
    const shown = valuesOf(this.settings, layer);
    for (const chart of this.#areaCharts) chart.update();
    const keyOf = (slice: Shown["slice"]): string =>
      JSON.stringify([versionedOf([{ ...shown, slice }]), this.settings.detailOf(layer)?.units]);
    const keys = { values: keyOf(shown.slice), series: keyOf({ ...shown.slice, time: "" }) };
    this.#title.textContent = layer.title;
    if (keys.values === this.#keys.values) return;
    if (keys.series !== this.#keys.series) this.#series = null;
    [this.#shown, this.#keys] = [shown, keys];
    this.#say("…");
    this.#drawChart();
    this.#fetch();
  }

  close(): void {
    this.#life.abort();
  }

  #say(text: string): void {
    this.element.hidden = false;
    this.#body.replaceChildren(make("small", {}, text));
  }

  async #fill(): Promise<void> {
    const [shown, { place }, { server }] = [this.#shown, this, this.map];
    if (!shown) return;
    const { name, slice, look, info } = shown;
    const [hasFeatures, isRaster] = [
      info.formats.includes("mvt") && !info.symbols && (slice.terrain ?? "contours") === "contours",
      !info.formats.includes("mvt") || !!info.terrain,
    ];
    const pick = (zoom: number): Promise<Picked[]> => server.features(name, place, zoom, slice, look);
    const [point, features] = await Promise.all([
      isRaster ? server.point(name, place, slice, look) : null,
      hasFeatures ? pick(this.#zoom) : [],
    ]);
    if (shown !== this.#shown) return;
    const { values, wind } = point ?? {};
    this.#areaCharts = [];
    const chartOver = (feature: Picked): HTMLElement => {
      const chart = new AreaChart(server, this.settings, () => wholeOutline(pick, place, feature));
      this.#areaCharts.push(chart);
      return chart.element;
    };
    const value = values
      ? [make("p", { className: "value" }, written(values, this.#units) + from(wind))]
      : [];
    this.#body.replaceChildren(...value, ...described(features, chartOver));
    this.element.hidden = !this.#body.hasChildNodes();
    if (!values?.length || this.#series?.times.includes(String(slice.time))) return;
    const series = await this.#fetchSeries(shown);
    if (shown === this.#shown) this.#series = series;
    this.#drawChart();
  }

  get #units(): string {
    return this.#shown ? unitsOf(this.settings, this.#shown.info) : "";
  }

  /** Of a slope the server gives no series. */
  async #fetchSeries(shown: ShownLayer): Promise<Series | null> {
    if (timesOf(this.settings, shown.info).length < 2) return null;
    const ask = (slice: Shown["slice"], look: Shown["look"]): Promise<Series> =>
      this.map.server.series(shown.name, this.place, slice, look);
    return seriesOf(this.settings, shown, ask).catch((error: unknown) => {
      if (mayPass(error)) throw error;
      return null;
    });
  }

  #drawChart(): void {
    const chart = this.#series && chartOf(this.#series, String(this.#shown?.slice.time), this.#units);
    this.#chart.replaceChildren(...(chart ? [chart] : []));
  }
}

function written(values: (number | null)[], units: string): string {
  if (values.every((value) => value === null)) return "no data";
  return `${values.map((value) => (value === null ? "–" : format.exact(value))).join(" · ")} ${units}`.trim();
}

/** Such as " from 225° (SW)". A calm has no direction. */
function from(wind?: Wind): string {
  const point = COMPASS[Math.round((wind?.direction ?? 0) / 22.5) % COMPASS.length];
  return wind?.speed ? ` from ${Math.round(wind.direction) % 360}° (${point})` : "";
}

/** Each feature, with those that hold the place before those that are only near it. The first is open. */
function described(features: readonly Picked[], chartOver: (area: Picked) => HTMLElement): HTMLElement[] {
  const text = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  return features
    .toSorted((a, b) => Number(b.holds) - Number(a.holds))
    .map((feature, nth) => {
      const { id, properties, layer, source_layer, holds } = feature;
      const rows = Object.entries(properties).flatMap(([key, value]) =>
        value === null ? [] : [[key, text(value)] as const],
      );
      const name =
        rows.find(([key]) => /^(name|title)(\b|_)/i.test(key)) ??
        rows.find(([key]) => /^(class|kind)$/.test(key));
      const heading =
        [source_layer === layer ? "" : source_layer, name?.[1]].filter(Boolean).join(": ") || "Feature";
      const list = make("dl");
      fillList(list, id === undefined || "id" in properties ? rows : [...rows, ["id", String(id)]]);
      const summary = make("summary", {}, heading, holds ? "" : make("small", {}, " nearby"));
      return make("details", { open: nth === 0 }, summary, ...(holds ? [chartOver(feature)] : []), list);
    });
}
