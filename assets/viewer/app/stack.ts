import { SMEAR } from "../client/fallback.js";
import { widthOf } from "../client/geometry.js";
import type { LayerInfo } from "../client/index.js";

/** The most layers that the server draws in one stack. */
export const MOST_LAYERS = 16;
/** A server with up to this many layers of its own opens on them all, and any other on its first. */
const FEW = 4;

/** What lies under all else: the Earth's imagery with names, or a drawn map. */
export type Base = "imagery" | "map";

/** Which of the server's layers are shown. */
export class Stack {
  #shown = new Set<LayerInfo>();
  /** What each base had when the other took over, and so comes back with. */
  readonly #bases: Record<Base, LayerInfo[]>;
  readonly #earth: LayerInfo | undefined;
  readonly #names: LayerInfo | undefined;
  readonly #world: LayerInfo | undefined;
  /** The map that is drawn in place of imagery that has run out. */
  #standIn: LayerInfo[] | null = null;
  readonly #listeners: (() => void)[] = [];

  /** Without names, it shows the server's own layers, over imagery unless one of them is a map. */
  constructor(
    readonly all: readonly LayerInfo[],
    names: readonly string[] | null,
  ) {
    const builtIn = (name: string): LayerInfo | undefined =>
      all.find((layer) => layer.builtin && layer.name === name);
    const own = all.filter(({ builtin }) => !builtin);
    const [earth, map] = [builtIn("earth"), own.find(isMap) ?? builtIn("world")];
    [this.#earth, this.#names, this.#world] = [earth, builtIn("names"), builtIn("world")];
    this.#bases = {
      imagery: earth ? [earth, ...(this.#names ? [this.#names] : [])] : [],
      map: map ? [map] : [],
    };

    // One variable of a cube would hide the next.
    const cube = own.find(({ dimensions }) => dimensions);
    const first = own
      .slice(0, own.length > FEW ? 1 : FEW)
      .filter((layer) => !layer.dimensions || layer === cube);
    // One map would hide the next, so only the first is shown.
    const opening = [
      ...this.#bases[first.some(isMap) ? "map" : "imagery"],
      ...first.filter((layer) => !isMap(layer)),
    ];
    this.#shown = new Set(
      names ? all.filter(({ name }) => names.includes(name)).slice(0, MOST_LAYERS) : opening,
    );
  }

  /** The layers that are chosen, bottom first. */
  get shown(): LayerInfo[] {
    return this.#ordered(this.#shown);
  }

  /** The same, but with the map in place of imagery that has run out. */
  get drawn(): LayerInfo[] {
    return this.#standIn && this.base === "imagery"
      ? this.#ordered(this.#over("map", this.#standIn))
      : this.shown;
  }

  get hasBothBases(): boolean {
    return this.#bases.imagery.length > 0 && this.#bases.map.length > 0;
  }

  get base(): Base | null {
    if (this.shown.some(isMap)) return "map";
    return this.#earth && this.#shown.has(this.#earth) ? "imagery" : null;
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
    const { map } = this.#bases;
    const layers = isPast ? (this.#world && map.every(isOutOfSight) ? [this.#world] : map) : null;
    if (layers?.[0] === this.#standIn?.[0]) return;
    this.#standIn = layers;
    this.#changed();
  }

  show(layer: LayerInfo, isShown: boolean): void {
    if (isShown) this.#shown.add(layer);
    else this.#shown.delete(layer);
    this.#changed();
  }

  switchTo(base: Base): void {
    const before = this.base;
    if (before === base) return;
    if (before) this.#bases[before] = this.shown.filter((layer) => this.#isOf(before, layer));
    this.#shown = this.#over(base);
    this.#changed();
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  #changed(): void {
    for (const listener of this.#listeners) listener();
  }

  #isOf(base: Base, layer: LayerInfo): boolean {
    return base === "map" ? isMap(layer) : isImagery(layer) || layer === this.#names;
  }

  /** The layers that are chosen, with one base in place of the other. */
  #over(base: Base, layers = this.#bases[base]): Set<LayerInfo> {
    const rest = this.shown.filter((layer) => !this.#isOf(base === "map" ? "imagery" : "map", layer));
    return new Set([...layers, ...rest]);
  }

  #ordered(layers: Set<LayerInfo>): LayerInfo[] {
    return this.all.filter((layer) => layers.has(layer)).sort((a, b) => height(a) - height(b));
  }
}

export function namesOf(layers: readonly LayerInfo[]): string[] {
  return layers.map(({ name }) => name);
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

/** From the bottom: the Earth, maps, the server's own rasters, the distortion, lines, and names. */
function height(layer: LayerInfo): number {
  const { builtin, kind, legend } = layer;
  if (isMap(layer)) return builtin ? 1 : 2;
  if (kind === "vector") return builtin ? 8 : 7;
  if (builtin && legend) return 4;
  if (kind === "overlay") return builtin ? 6 : 5;
  return builtin ? 0 : 3;
}
