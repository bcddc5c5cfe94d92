import { Backoff } from "../latest.js";
import type { Pictures, Tile } from "../types.js";
import type { Slot } from "./sheet.js";

const MOST_LOADING = 12;
/** The pixels of the tiles that are kept, at four bytes each. A tile with no picture counts for some too. */
const CACHED_PIXELS = 40e6;
const LEAST_PIXELS = 128 * 128;
/** The pixels after which one picture takes no more new tiles, each of which has to be copied to the GPU. */
const NEW_PIXELS = 4 * 256 * 256;

/** A place that is waiting for its tile. */
export type Need = readonly [Pictures, Slot];

interface Listener {
  onChange: () => void;
  onError: (error: unknown) => void;
}

/** Loads tiles a few at a time, and keeps the latest. One that fails is tried again for as long as it is needed. */
export class Loader {
  /** The one that was used longest ago comes first. */
  readonly #cache = new Map<string, Tile>();
  readonly #loading = new Map<string, AbortController>();
  #needs = new Map<string, Need[]>();
  /** The tiles that have failed, each with whether its next attempt is due. */
  readonly #failed = new Map<string, boolean>();
  readonly #backoff = new Backoff();
  #pixels = 0;

  constructor(private readonly listener: Listener) {}

  /** Fills some places, the first ones first. Whatever else is being loaded is given up. */
  fill(needs: readonly Need[]): void {
    this.#needs = new Map();
    let room = NEW_PIXELS;
    for (const need of needs) {
      const [{ key: layers }, slot] = need;
      const { frame, index, x, y } = slot.address;
      const key = `${layers} ${frame.id} ${index} ${x} ${y}`;
      const tile = this.#cache.get(key);
      if (!tile) {
        if (this.#failed.has(key)) slot.tile = null;
        this.#needs.set(key, [...(this.#needs.get(key) ?? []), need]);
        continue;
      }
      this.#cache.delete(key);
      this.#cache.set(key, tile);
      if (room > 0 || !tile.picture) slot.tile = tile;
      else this.listener.onChange();
      if (tile.picture) room -= pixelsOf(tile);
    }
    for (const [key, request] of this.#loading)
      if (!this.#needs.has(key) && this.#loading.delete(key)) request.abort();
    for (const key of this.#failed.keys()) if (!this.#needs.has(key)) this.#failed.delete(key);
    // A request takes a while to set up, and the picture need not wait for that.
    if (this.#needs.size > this.#loading.size) setTimeout(() => this.#start());
  }

  #start(): void {
    for (const [key, [need]] of this.#needs) {
      if (this.#loading.size >= MOST_LOADING) return;
      if (need && !this.#loading.has(key) && this.#failed.get(key) !== false) void this.#load(key, need);
    }
  }

  async #load(key: string, [{ load }, { address }]: Need): Promise<void> {
    const request = new AbortController();
    this.#loading.set(key, request);
    const tile = await load(address, request.signal).catch((error: unknown) => {
      if (!request.signal.aborted && !this.#failed.has(key)) this.listener.onError(error);
      return null;
    });
    if (request.signal.aborted) return;
    if (tile) this.#keep(key, tile);
    else this.#fail(key);
    this.#loading.delete(key);
    this.#start();
    this.listener.onChange();
  }

  #fail(key: string): void {
    this.#failed.set(key, false);
    this.#backoff.retry(() => {
      for (const key of this.#failed.keys()) this.#failed.set(key, true);
      this.#start();
    });
  }

  #keep(key: string, tile: Tile): void {
    this.#needs.delete(key);
    this.#failed.delete(key);
    if (this.#failed.size === 0) this.#backoff.reset();
    this.#cache.set(key, tile);
    this.#pixels += pixelsOf(tile);
    for (const [oldest, dropped] of this.#cache) {
      if (this.#pixels <= CACHED_PIXELS) return;
      this.#cache.delete(oldest);
      this.#pixels -= pixelsOf(dropped);
    }
  }
}

function pixelsOf({ picture }: Tile): number {
  return picture ? picture.width * picture.height : LEAST_PIXELS;
}
