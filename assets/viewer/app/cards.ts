// The cards at the map's corner: for each layer that has any, its legend, its time, its levels and "Show as".

import type { Dimension, LayerInfo, MpsMap } from "../client/index.js";
import { readChoices, writeChoices } from "./address.js";
import { keyOfDimension } from "./choice.js";
import { byId, make, setChildren } from "./dom.js";
import * as format from "./format.js";
import { keyOf } from "./legend.js";
import type { Particles } from "./particles.js";
import type { Settings } from "./settings.js";
import { Timeline, timesOf } from "./timeline.js";
import { nearestTime } from "./times.js";
import { WindControls } from "./wind-controls.js";

/** A dimension with more values than this is no list to choose from, so only some are offered, evenly spaced. */
const MOST_OPTIONS = 2000;
const TERRAINS = {
  none: "Values",
  hillshade: "Hillshade",
  relief: "Shaded relief",
  slope: "Slope",
  aspect: "Aspect",
  contours: "Contours",
};

export function addCards(map: MpsMap, settings: Settings, particles: Particles): void {
  const [cards, together] = [new Map<string, Card>(), byId("together", HTMLInputElement)];
  const timed = (): LayerInfo[] =>
    settings.shown.map(({ info }) => info).filter((layer) => timesOf(settings, layer).length > 1);
  const chooseTime = (name: string, time: string): void => {
    for (const layer of timed().filter((own) => together.checked || own.name === name))
      settings.set(layer, { time: nearestTime(timesOf(settings, layer), time) ?? time });
  };
  together.checked = readChoices().together;
  together.onchange = () => writeChoices({ together: together.checked });

  const update = (): void => {
    const layers = settings.shown.map(({ info }) => info).reverse();
    for (const [name, card] of cards)
      if (!layers.some((layer) => layer.name === name) && cards.delete(name)) card.timeline.play(false);
    const elements = layers.flatMap((layer) => {
      const card =
        cards.get(layer.name) ??
        new Card(map, settings, particles, layer, (time) => chooseTime(layer.name, time));
      cards.set(layer.name, card);
      return card.update(layer) ? card.element : [];
    });
    setChildren(byId("legends"), elements);
    byId("together-row").hidden = timed().length < 2;
  };
  settings.onChange(update);
  update();
}

class Card {
  readonly element = make("section", { className: "card" });
  readonly timeline: Timeline;
  readonly #legend = make("figure");
  readonly #levels = make("div", { className: "levels" });
  readonly #terrain = make(
    "select",
    {},
    ...Object.entries(TERRAINS).map(([value, text]) => new Option(text, value)),
  );
  readonly #terrainRow = make("label", {}, "Show as", this.#terrain);
  readonly #wind: WindControls;
  /** What the legend and the lists were made from. */
  #made: { detail?: LayerInfo | null; levels?: string } = {};

  constructor(
    map: MpsMap,
    private readonly settings: Settings,
    particles: Particles,
    private layer: LayerInfo,
    chooseTime: (time: string) => void,
  ) {
    this.timeline = new Timeline(map, settings, chooseTime);
    // A range of heights is none of slopes.
    this.#terrain.onchange = () =>
      this.#choose({
        rescale: "",
        terrain: this.#terrain.value === this.layer.terrain ? "" : this.#terrain.value,
      });
    this.#wind = new WindControls(particles, layer.name, (changes) => this.#choose(changes));
    this.element.append(
      this.#legend,
      this.timeline.element,
      this.#levels,
      this.#wind.element,
      this.#terrainRow,
    );
  }

  /** It says whether the card has anything to show. */
  update(layer: LayerInfo): boolean {
    const [{ settings }, detail] = [this, this.settings.detailOf(layer)];
    const [{ slice }, wanted] = [settings.of(layer), settings.wanted(layer)];
    this.layer = layer;
    this.element.ariaLabel = layer.title;
    if (detail !== this.#made.detail) this.#legend.replaceChildren(...legendOf(layer, detail));
    this.timeline.update(layer);

    const levels = settings
      .dimensionsOf(layer)
      .filter(({ name, units }) => name !== "time" || units !== "ISO8601");
    const offered =
      detail === this.#made.detail
        ? this.#made.levels
        : JSON.stringify(levels.map(({ name, values }) => [name, values]));
    if (offered !== this.#made.levels)
      this.#levels.replaceChildren(...levels.flatMap((own) => this.#list(own)));
    this.#made = { detail, ...(offered === undefined ? {} : { levels: offered }) };
    for (const select of this.#levels.querySelectorAll("select")) {
      const text = wanted[keyOfDimension(select.name)];
      select.value = [...select.options].some(({ value }) => value === text)
        ? (text ?? "")
        : String(slice[select.name] ?? "");
    }
    this.#wind.update(layer, wanted);
    this.#terrainRow.hidden = !!layer.symbols || !layer.terrain || !(layer.terrain in TERRAINS);
    this.#terrain.value = wanted.terrain ?? layer.terrain ?? "";
    return !!(layer.legend ?? detail?.legend ?? layer.dimensions ?? layer.terrain);
  }

  #list({ name, units, automatic, values = [] }: Dimension): HTMLElement[] {
    const text = (value: string | number): string =>
      units === "ISO8601" ? format.time(String(value)) : `${value} ${units ?? ""}`.trim();
    const [isRun, heading] = [name === "reference_time", name === "reference_time" ? "run" : name];
    if (values.length < 2)
      return automatic && !isRun
        ? []
        : values.map((value) => make("p", {}, make("span", {}, heading), text(value)));
    const offered = values.filter((_, nth) => nth % Math.ceil(values.length / MOST_OPTIONS) === 0);
    const options = offered.map((value) => new Option(text(value), String(value)));
    if (automatic) options.unshift(new Option(isRun ? "newest" : "automatic", ""));
    const select = make("select", { name }, ...options);
    // The time comes last, so that it gives way if the run lacks it.
    select.onchange = () =>
      this.#choose({
        [keyOfDimension(name)]: select.value,
        time: this.settings.wanted(this.layer).time ?? "",
      });
    return [make("label", {}, heading, select)];
  }

  #choose(changes: Record<string, string>): void {
    this.settings.set(this.layer, changes);
    this.settings.keep();
  }
}

/** The caption names the layer, and what its colours are of unless its title says that. */
function legendOf({ title, builtin }: LayerInfo, detail: LayerInfo | null): HTMLElement[] {
  if (!detail) return [make("figcaption", {}, title), make("small", {}, "The legend is not available.")];
  const { label = null, units = "" } = detail.legend ?? {};
  const words = label === null || title.includes(label) ? title : builtin ? label : `${title}: ${label}`;
  return [
    make("figcaption", {}, units ? `${words} (${units})` : words),
    ...(detail.legend ? keyOf(detail.legend) : []),
  ];
}
