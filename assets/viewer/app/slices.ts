import type { Dimension, LayerInfo, MpsMap, Slice } from "../client/index.js";
import { latest } from "../client/latest.js";
import { writeChoices } from "./address.js";
import { notify } from "./notice.js";
import type { Stack } from "./stack.js";

/** The time and the levels that are chosen, and the step of each shown layer that comes nearest to them. */
export class Slices {
  #chosen: Slice;
  /** Each layer's dimensions with their values, once it has been shown. */
  readonly #known = new Map<LayerInfo, Dimension[]>();
  /** The levels that each layer's legend is for. */
  readonly #legends = new Map<LayerInfo, string>();
  readonly #listeners: (() => void)[] = [];
  readonly #update = latest(() => this.#apply(), notify);

  constructor(
    private readonly map: MpsMap,
    private readonly stack: Stack,
    chosen: Slice,
  ) {
    this.#chosen = chosen;
    stack.onChange(this.#update);
  }

  /** The topmost layer that has dimensions, and those of them that leave a choice. */
  get lead(): { layer: LayerInfo; dimensions: Dimension[] } | null {
    const each = this.stack.drawn.map((layer) => ({
      layer,
      dimensions: this.dimensionsOf(layer).filter(({ values = [] }) => values.length > 1),
    }));
    return each.findLast(({ dimensions }) => dimensions.length > 0) ?? null;
  }

  /** The topmost layer that can be shown as terrain. */
  get heights(): LayerInfo | undefined {
    return this.stack.drawn.findLast(({ terrain, kind }) => terrain && kind !== "vector");
  }

  dimensionsOf(layer: LayerInfo): Dimension[] {
    return this.#known.get(layer) ?? [];
  }

  /** The step that a layer shows of each of its dimensions. The server picks that of an automatic one, until it is chosen. */
  of(layer: LayerInfo): Slice {
    const steps = this.dimensionsOf(layer)
      .filter(({ name, automatic }) => !automatic || name in this.#chosen)
      .map((own) => [own.name, nearest(own, this.#chosen[own.name])] as const);
    const { terrain } = this.#chosen;
    const isMade = terrain !== undefined && terrain !== layer.terrain && layer === this.heights;
    return { ...Object.fromEntries(steps), ...(isMade ? { terrain } : {}) };
  }

  /** An empty value takes a choice back. */
  choose(name: string, value: string | number): void {
    const all = Object.entries({ ...this.#chosen, [name]: value });
    this.#chosen = Object.fromEntries(all.filter(([, own]) => own !== ""));
    this.#show();
    this.#update();
  }

  /** Puts what is chosen in the page's address. Browsers limit how often that may change, so playing does not. */
  keep(): void {
    writeChoices({ slice: this.#chosen });
  }

  /** Learns the dimensions of the layers that are shown, before any tile of a wrong time is fetched. */
  start(): Promise<void> {
    return this.#apply();
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  async #apply(): Promise<void> {
    const cubes = this.stack.drawn.filter(
      ({ dimensions, terrain, kind }) => dimensions ?? (terrain && kind !== "vector"),
    );
    if (this.#known.size + cubes.length === 0) return;
    for (const layer of cubes) {
      if (!this.#known.has(layer))
        this.#known.set(
          layer,
          (layer.dimensions && (await this.map.server.layer(layer.name)).dimensions) ?? [],
        );
      // One stretch serves all times, but each level has its own.
      const levels = Object.entries(this.of(layer)).filter(([name]) => name !== "time");
      if ((this.#legends.get(layer) ?? "") === String(levels)) continue;
      const { legend, units } = await this.map.server.layer(layer.name, Object.fromEntries(levels));
      Object.assign(layer, { legend, units });
      this.#legends.set(layer, String(levels));
    }
    this.#show();
  }

  #show(): void {
    const each = [...this.#known.keys()].map((layer) => [layer.name, this.of(layer)] as const);
    this.map.slices = new Map(each.filter(([, slice]) => Object.keys(slice).length > 0));
    for (const listener of this.#listeners) listener();
  }
}

/** The nearest of a dimension's numbers, or the last of its times that is no later. */
function nearest(
  { values = [], default: usual }: Dimension,
  wanted: string | number | undefined,
): string | number {
  if (wanted === undefined) return usual;
  if (typeof usual === "number") {
    const gap = (value: string | number): number => Math.abs(Number(value) - Number(wanted));
    return values.reduce((best, value) => (gap(value) < gap(best) ? value : best), usual);
  }
  // A calendar of 360 days has dates that a browser cannot parse, but their texts are in order.
  const text = String(wanted);
  const within = values.find((value) => String(value).startsWith(text));
  return within ?? values.findLast((value) => String(value) < text) ?? values[0] ?? usual;
}
