// What the map's parts hand to one another.

import type { Frame } from "./frame.js";
import type { Point } from "./geometry.js";

/**
 * In a continuous view the projection follows the centre, the zoom and the window, and never jumps. In a single view one
 * frame fills the window. In a mosaic each core is drawn in its own frame. A fitted view has the projection that the server
 * makes for the window.
 */
export type Layout = "continuous" | "single" | "mosaic" | "fitted";

/** A name on the map, and the pixel that it is anchored at. */
export interface Label extends Point {
  readonly text: string;
}

/** A tile of a frame. `index` is the place of its zoom among the grid's matrices. */
export interface Address extends Point {
  readonly frame: Frame;
  readonly index: number;
}

/** A tile that has been loaded. It has no picture if there is nothing on it. */
export interface Tile {
  readonly picture: ImageBitmap | null;
}

/** Where the tiles of some layers come from. */
export interface Pictures {
  /** What tells them from those of other layers, slices and screens. */
  readonly key: string;
  /** The CSS pixels across a tile as it is meant to be shown, if that is not the grid's own size. */
  readonly size: number | null;
  readonly load: (address: Address, signal: AbortSignal) => Promise<Tile>;
}
