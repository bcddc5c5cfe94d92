// What the map's parts hand to one another. None of it names OpenLayers, so the package's types need no other.

import type { Frame } from "./frame.js";
import type { Affine, Point } from "./geometry.js";

/** In a single view one frame fills the window. In a mosaic each core is drawn in its own frame. A fitted view has a
 * projection that is made for the window. */
export type Layout = "single" | "mosaic" | "fitted";

/** A name on the map, and the pixel that it is anchored at. */
export interface Label extends Point {
  readonly text: string;
}

/** A tile of a frame. `index` is the place of its zoom among the grid's matrices. */
export interface Address extends Point {
  readonly frame: Frame;
  readonly index: number;
}

/** The tiles that some layers have in the window so far, at the window's zoom. */
export interface Sheet {
  readonly id: number;
  readonly isComplete: boolean;
  readonly tiles: readonly { picture: ImageBitmap; toTable: Affine }[];
}
