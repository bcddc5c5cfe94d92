import { SMEAR } from "../client/fallback.js";
import { widthOf } from "../client/geometry.js";
import type { LayerInfo } from "../client/index.js";
import { namesOf } from "../client/provider.js";

/** The most layers that the server draws in one stack. */
export const MOST_LAYERS = 16;
/** A server with up to this many layers of its own opens on them all, and any other on its first. */
const FEW = 4;

/** What lies under all else: the Earth's imagery with names, or a drawn map. */
export type Base = "imagery" | "map";

/** Which of the server's layers are shown, and in what order. */
export class Stack {
  #all: readonly LayerInfo[];
  /** By name, since the layers are listed anew when the server changes. Bottom first. */
  #shown: readonly string[];
  /** What each base had when the other took over, and so comes back with. */
  readonly #bases: Record<Base, readonly string[]>;
  /** The map that is drawn in place of imagery that has run out. */
  #standIn: readonly string[] | null = null;
  readonly #listeners: (() => void)[] = [];

  /** Without names, it shows the server's own layers, over imagery unless one of them is a map. */
  constructor(all: readonly LayerInfo[], names: readonly string[] | null) {
    this.#all = all;
    const own = all.filter(({ builtin }) => !builtin);
    const map = own.find(isMap)?.name;
    this.#bases = { imagery: this.#builtIn("earth", "names"), map: map ? [map] : this.#builtIn("world") };

    // One variable of a cube would hide the next.
    const cube = own.find(({ dimensions }) => dimensions);
    const first = own
      .slice(0, own.length > FEW ? 1 : FEW)
      .filter((layer) => !layer.dimensions || layer === cube);
    // One map would hide the next, so only the first is shown.
    const opening = [
      ...this.#bases[first.some(isMap) ? "map" : "imagery"],
      ...namesOf(first.filter((layer) => !isMap(layer))),
    ];
    this.#shown = names
      ? namesOf(this.#named([...new Set(names)])).slice(0, MOST_LAYERS)
      : this.#with([], opening);
  }

  get all(): readonly LayerInfo[] {
    return this.#all;
  }

  /** The server's layers as they are now. Those that have not changed stay the same objects. */
  set all(all: readonly LayerInfo[]) {
    const earlier = new Map(this.#all.map((layer) => [JSON.stringify(layer), layer]));
    const now = all.map((layer) => earlier.get(JSON.stringify(layer)) ?? layer);
    if (now.length === this.#all.length && now.every((layer, nth) => layer === this.#all[nth])) return;
    this.#all = now;
    this.#changed();
  }

  /** The layers that are chosen, bottom first. */
  get shown(): LayerInfo[] {
    return this.#named(this.#shown);
  }

  /** The same, but with the map in place of imagery that has run out. */
  get drawn(): LayerInfo[] {
    return this.#standIn && this.base === "imagery"
      ? this.#named(this.#over("map", this.#standIn))
      : this.shown;
  }

  get hasBothBases(): boolean {
    return this.#bases.imagery.includes("earth") && this.#bases.map.length > 0;
  }

  get base(): Base | null {
    if (this.shown.some(isMap)) return "map";
    return this.shown.some(({ name, builtin }) => builtin && name === "earth") ? "imagery" : null;
  }

  /** The zoom at which the imagery that is chosen runs out, and a map can take over. */
  get imageryEnd(): number {
    if (this.base !== "imagery" || !this.hasBothBases) return Infinity;
    return Math.max(...this.shown.filter(isImagery).map(({ max_zoom }) => max_zoom)) + SMEAR;
  }

  get isPastImagery(): boolean {
    return this.#standIn !== null;
  }

  /** Has the map stand in for the imagery, or not. Where all of that map is out of sight, the world does. */
  standIn(isPast: boolean, isOutOfSight: (layer: LayerInfo) => boolean): void {
    const [{ map }, world] = [this.#bases, this.#builtIn("world")];
    const layers = isPast ? (world.length > 0 && this.#named(map).every(isOutOfSight) ? world : map) : null;
    if (layers?.[0] === this.#standIn?.[0]) return;
    this.#standIn = layers;
    this.#changed();
  }

  show({ name }: LayerInfo, isShown: boolean): void {
    this.#shown = isShown ? this.#with(this.#shown, [name]) : this.#shown.filter((own) => own !== name);
    this.#changed();
  }

  /** Puts a shown layer at a place from the bottom. */
  move({ name }: LayerInfo, index: number): void {
    this.#shown = namesOf(this.shown)
      .filter((own) => own !== name)
      .toSpliced(index, 0, name);
    this.#changed();
  }

  switchTo(base: Base): void {
    const before = this.base;
    if (before === base) return;
    if (before) this.#bases[before] = namesOf(this.shown.filter((layer) => isOf(before, layer)));
    this.#shown = this.#over(base);
    this.#changed();
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  #changed(): void {
    for (const listener of this.#listeners) listener();
  }

  #named(names: readonly string[]): LayerInfo[] {
    return names.flatMap((name) => this.#all.find((layer) => layer.name === name) ?? []);
  }

  #builtIn(...names: string[]): string[] {
    return namesOf(this.#named(names).filter(({ builtin }) => builtin));
  }

  /** The layers that are chosen, with one base in place of the other. */
  #over(base: Base, layers = this.#bases[base]): readonly string[] {
    return this.#with(
      namesOf(this.shown.filter((layer) => !isOf(base === "map" ? "imagery" : "map", layer))),
      layers,
    );
  }

  /** A stack with more layers. Each goes below the first that usually lies higher, and the others keep their order. */
  #with(stack: readonly string[], more: readonly string[]): readonly string[] {
    const layers = this.#named(stack);
    for (const layer of this.#named(more).filter((own) => !layers.includes(own))) {
      const above = layers.findIndex((other) => height(other) > height(layer));
      layers.splice(above < 0 ? layers.length : above, 0, layer);
    }
    return namesOf(layers);
  }
}

function isOf(base: Base, layer: LayerInfo): boolean {
  return base === "map" ? isMap(layer) : isImagery(layer) || (layer.builtin && layer.name === "names");
}

function isMap({ kind, overlay }: LayerInfo): boolean {
  return kind === "vector" && !overlay;
}

/** Pictures of the whole world, which would hide a map. */
function isImagery(layer: LayerInfo): boolean {
  return layer.kind === "raster" && isGlobal(layer);
}

export function isGlobal({ bounds }: LayerInfo): boolean {
  return widthOf(bounds) > 359 && bounds[3] - bounds[1] > 160;
}

/** Where a layer goes when it is shown. From the bottom: the Earth, maps, the server's own rasters, the distortion, lines, and names. */
function height(layer: LayerInfo): number {
  const { builtin, kind, legend } = layer;
  if (isMap(layer)) return builtin ? 1 : 2;
  if (kind === "vector") return builtin ? 8 : 7;
  if (builtin && legend) return 4;
  if (kind === "overlay") return builtin ? 6 : 5;
  return builtin ? 0 : 3;
}
