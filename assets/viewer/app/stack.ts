import type { LayerInfo } from "../client/index.js";

/** The most layers that the server draws in one stack. */
export const MOST_LAYERS = 16;
/** A server with up to this many layers of its own opens on them all, and any other on its first. */
const FEW = 4;

/** Which of the server's layers are shown. */
export class Stack {
  #shown = new Set<LayerInfo>();
  readonly #listeners: (() => void)[] = [];

  /** Without names, it shows the server's own layers over the Earth. */
  constructor(
    readonly all: readonly LayerInfo[],
    names: readonly string[] | null,
  ) {
    const own = all.filter(({ builtin }) => !builtin);
    const earth = all.filter(({ builtin, name }) => builtin && name === "earth");
    const opening = [...earth, ...own.slice(0, own.length > FEW ? 1 : FEW)];
    this.#shown = new Set(
      names ? all.filter(({ name }) => names.includes(name)).slice(0, MOST_LAYERS) : opening,
    );
  }

  /** The layers that are shown, bottom first. */
  get shown(): LayerInfo[] {
    return this.all.filter((layer) => this.#shown.has(layer)).sort((a, b) => height(a) - height(b));
  }

  get names(): string[] {
    return this.shown.map(({ name }) => name);
  }

  show(layer: LayerInfo, isShown: boolean): void {
    if (isShown) this.#shown.add(layer);
    else this.#shown.delete(layer);
    for (const listener of this.#listeners) listener();
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }
}

/** The Earth is at the bottom, then come the server's own rasters, the distortion, and lines on top. */
function height({ builtin, kind, legend }: LayerInfo): number {
  if (builtin && legend) return 2;
  if (kind === "overlay") return builtin ? 4 : 3;
  return builtin ? 0 : 1;
}
