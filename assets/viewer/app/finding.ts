import type { LayerInfo, MpsMap, Picked, Place, Series } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { type Shown, versionedOf } from "../client/query.js";
import { mayPass } from "../client/requests.js";
import { chartOf } from "./chart.js";
import { fillList, make } from "./dom.js";
import * as format from "./format.js";
import type { Settings } from "./settings.js";
import { timesOf } from "./timeline.js";

/** The steps in the chart of a series that is too long to be had whole. */
const NEARBY = 48;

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
  #shown: (Shown & { info: LayerInfo }) | null = null;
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
    const {
      look: { units, expression },
      ...rest
    } = this.settings.of(layer);
    const shown = { ...rest, look: { ...(units ? { units } : {}), expression } };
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
      info.formats.includes("mvt") && (slice.terrain ?? "contours") === "contours",
      !info.formats.includes("mvt") || !!info.terrain,
    ];
    const [values, features] = await Promise.all([
      isRaster ? server.values(name, place, slice, look) : null,
      hasFeatures ? server.features(name, place, this.#zoom, slice, look) : [],
    ]);
    if (shown !== this.#shown) return;
    const value = values ? [make("p", { className: "value" }, written(values, this.#units))] : [];
    this.#body.replaceChildren(...value, ...described(features));
    this.element.hidden = !this.#body.hasChildNodes();
    if (!values?.length || this.#series?.times.includes(String(slice.time))) return;
    const series = await this.#fetchSeries(shown);
    if (shown === this.#shown) this.#series = series;
    this.#drawChart();
  }

  get #units(): string {
    const detail = this.#shown && this.settings.detailOf(this.#shown.info);
    return detail?.legend?.units ?? detail?.units?.replace(/^1$/, "") ?? "";
  }

  /** Of a long series, the server gives only the steps nearby. Of a slope it gives none. */
  async #fetchSeries({ name, slice, look, info }: Shown & { info: LayerInfo }): Promise<Series | null> {
    const times = timesOf(this.settings, info);
    if (times.length < 2) return null;
    const near = times.slice(Math.max(times.indexOf(String(slice.time)) - NEARBY / 2, 0)).slice(0, NEARBY);
    const ask = (time: string): Promise<Series | null> =>
      this.map.server.series(name, this.place, { ...slice, time }, look).catch((error: unknown) => {
        if (mayPass(error)) throw error;
        return null;
      });
    return (await ask("all")) ?? ask(`${near[0]}/${near.at(-1)}`);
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

/** Each feature, with those that hold the place before those that are only near it. The first is open. */
function described(features: readonly Picked[]): HTMLElement[] {
  const text = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  return features
    .toSorted((a, b) => Number(b.holds) - Number(a.holds))
    .map(({ id, properties, layer, source_layer, holds }, nth) => {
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
      return make("details", { open: nth === 0 }, summary, list);
    });
}
