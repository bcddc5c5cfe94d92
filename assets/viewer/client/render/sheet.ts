import { Affine, apart, ORIGIN, type Point } from "../geometry.js";
import { AUTHALIC_RADIUS } from "../latitude.js";
import type { Address, Tile } from "../types.js";
import { type Mesh, OFF_THE_MAP, STRIDE } from "./mesh.js";
import type { Source } from "./sources.js";

/** The most tiles in a sheet, however far a view reaches. */
const MOST_TILES = 1024;

/** A tile's place in a sheet. On a map that repeats, `x` counts on past the grid's edge. */
export interface Slot extends Point {
  readonly address: Address;
  /** Undefined until it is in or has failed. It is then null until another attempt succeeds. */
  tile: Tile | null | undefined;
}

/** The tiles of one source at one zoom that a window needs. */
export class Sheet {
  /** Nearest to the window's centre first. */
  slots: Slot[] = [];
  /** The first column and row of those, and how many there are of each. */
  corner = ORIGIN;
  size = ORIGIN;
  /** From the frame's plane to columns and rows. */
  readonly toTiles: Affine;
  #byPlace = new Map<number, Slot>();

  constructor(
    readonly source: Source,
    readonly index: number,
  ) {
    const { grid, metresPerUnit: unit } = source.frame;
    const side = (grid.matrices[index]?.resolution ?? 1) * grid.tile_size * unit;
    this.toTiles = Affine.shift(-grid.origin.x * unit, -grid.origin.y * unit).and(
      Affine.scale(1 / side, -1 / side),
    );
  }

  /** Whether every tile is in. */
  get isWhole(): boolean {
    return this.slots.every(({ tile }) => tile);
  }

  /** Whether every tile is in, or has failed. */
  get isSettled(): boolean {
    return this.slots.every(({ tile }) => tile !== undefined);
  }

  /** Takes the tiles that a window touches, and lets go of the others. */
  cover(mesh: Mesh): void {
    const [{ frame }, { index }, earlier] = [this.source, this, this.#byPlace];
    const { columns = 0, rows = 0 } = frame.grid.matrices[index] ?? {};
    const slots = new Map<number, Slot>();
    const [scale, , , , left, top] = this.toTiles.matrix;
    let lastKey = NaN;
    // A little more than the box, for what curves out of it and for the texels that are mixed in at its edge.
    this.#boxes(mesh, (west, south, east, north) => {
      const spare = 0.004 + 0.02 * scale * (east - west);
      const first = Math.floor(west * scale + left - spare);
      const last = Math.floor(east * scale + left + spare);
      const bottom = Math.min(Math.floor(top - south * scale + spare), rows - 1);
      for (let y = Math.max(Math.floor(top - north * scale - spare), 0); y <= bottom; y++) {
        for (
          let x = frame.repeats ? first : Math.max(first, 0);
          x <= last && (frame.repeats || x < columns);
          x++
        ) {
          const key = y * 2 ** 26 + x;
          // Most cells lie in the same tile as the one before.
          if (key === lastKey || slots.has((lastKey = key))) continue;
          if (slots.size >= MOST_TILES) return;
          const address = { frame, index, x: x - columns * Math.floor(x / columns), y };
          slots.set(key, earlier.get(key) ?? { x, y, address, tile: undefined });
        }
      }
    });
    this.#byPlace = slots;
    if (slots.size === earlier.size && this.slots.every(({ x, y }) => slots.has(y * 2 ** 26 + x))) return;

    const all = [...slots.values()];
    const [xs, ys] = [all.map(({ x }) => x), all.map(({ y }) => y)];
    this.corner = all.length > 0 ? { x: Math.min(...xs), y: Math.min(...ys) } : ORIGIN;
    this.size = {
      x: Math.max(...xs, this.corner.x) - this.corner.x + 1,
      y: Math.max(...ys, 0) - this.corner.y + 1,
    };
    const middle = { x: this.corner.x + (this.size.x - 1) / 2, y: this.corner.y + (this.size.y - 1) / 2 };
    this.slots = all.sort((a, b) => apart(a, middle) - apart(b, middle));
  }

  /** Takes the one tile of a grid's first zoom, wherever the window is. */
  coverAll(): void {
    if (this.slots.length > 0) return;
    this.slots = [{ ...ORIGIN, address: { frame: this.source.frame, index: 0, ...ORIGIN }, tile: undefined }];
    this.size = { x: 1, y: 1 };
  }

  /** Gives `see` boxes of the frame's plane that together hold all that the window shows of the source. */
  #boxes(mesh: Mesh, see: (west: number, south: number, east: number, north: number) => void): void {
    if (mesh.isExact && mesh.hasEdge) {
      // The last pixels inside an outline hold much of the Earth.
      const radius = AUTHALIC_RADIUS * Math.sqrt(2 * (1 - this.source.limit));
      for (let angle = 0; angle < Math.PI / 2; angle += Math.PI / 24) {
        const [x, y] = [radius * Math.cos(angle), radius * Math.sin(angle + Math.PI / 24)];
        see(-x, -y, x, y);
      }
      return;
    }
    const nodes = mesh.nodes(this.source);
    const [below, end] = [STRIDE * (mesh.columns + 1), STRIDE * mesh.columns];
    if (!nodes) return;
    const least = (at: number): number =>
      Math.min(
        nodes[at] ?? 0,
        nodes[at + STRIDE] ?? 0,
        nodes[at + below] ?? 0,
        nodes[at + below + STRIDE] ?? 0,
      );
    const most = (at: number): number =>
      Math.max(
        nodes[at] ?? 0,
        nodes[at + STRIDE] ?? 0,
        nodes[at + below] ?? 0,
        nodes[at + below + STRIDE] ?? 0,
      );
    for (let row = 0; row < mesh.rows * below; row += below) {
      for (let at = row; at < row + end; at += STRIDE) {
        if (most(at + 2) > -0.02 && least(at + 2) > OFF_THE_MAP)
          see(least(at), least(at + 1), most(at), most(at + 1));
      }
    }
  }
}
