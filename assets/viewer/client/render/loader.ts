import type { Pictures, Tile } from "../types.js";
import type { Slot } from "./sheet.js";

const MOST_LOADING = 12;
/** The pixels of the tiles that are kept, at four bytes each. A tile with no picture counts for some too. */
const CACHED_PIXELS = 40e6;
const LEAST_PIXELS = 128 * 128;

/** A place that is waiting for its tile. */
export type Need = readonly [Pictures, Slot];

interface Listener {
  onChange: () => void;
  onError: (error: unknown) => void;
}

/** Loads tiles a few at a time, and keeps the latest. */
export class Loader {
  /** The one that was used longest ago comes first. */
  readonly #cache = new Map<string, Tile>();
  readonly #loading = new Map<string, AbortController>();
  #needs = new Map<string, Need[]>();
  #pixels = 0;

  constructor(private readonly listener: Listener) {}

  /** Fills some places, the first ones first. Whatever else is being loaded is given up. */
  fill(needs: readonly Need[]): void {
    this.#needs = new Map();
    for (const need of needs) {
      const [{ key: layers }, slot] = need;
      const { frame, index, x, y } = slot.address;
      const key = `${layers} ${frame.id} ${index} ${x} ${y}`;
      slot.tile = this.#cache.get(key);
      if (slot.tile && this.#cache.delete(key)) this.#cache.set(key, slot.tile);
      else this.#needs.set(key, [...(this.#needs.get(key) ?? []), need]);
    }
    for (const [key, request] of this.#loading)
      if (!this.#needs.has(key) && this.#loading.delete(key)) request.abort();
    // A request takes a while to set up, and the picture need not wait for that.
    if (this.#needs.size > this.#loading.size) setTimeout(() => this.#start());
  }

  #start(): void {
    for (const [key, [need]] of this.#needs) {
      if (this.#loading.size >= MOST_LOADING) return;
      if (need && !this.#loading.has(key)) void this.#load(key, need);
    }
  }

  async #load(key: string, [{ load }, { address }]: Need): Promise<void> {
    const request = new AbortController();
    this.#loading.set(key, request);
    const tile = await load(address, request.signal).catch((error: unknown) => {
      if (!request.signal.aborted) this.listener.onError(error);
      return null;
    });
    if (request.signal.aborted) return;
    if (tile) this.#keep(key, tile);
    for (const [, slot] of this.#needs.get(key) ?? []) slot.tile = tile;
    this.#needs.delete(key);
    this.#loading.delete(key);
    this.#start();
    this.listener.onChange();
  }

  #keep(key: string, tile: Tile): void {
    const pixelsOf = ({ picture }: Tile): number => (picture ? picture.width * picture.height : LEAST_PIXELS);
    this.#cache.set(key, tile);
    this.#pixels += pixelsOf(tile);
    for (const [oldest, dropped] of this.#cache) {
      if (this.#pixels <= CACHED_PIXELS) return;
      this.#cache.delete(oldest);
      this.#pixels -= pixelsOf(dropped);
    }
  }
}
