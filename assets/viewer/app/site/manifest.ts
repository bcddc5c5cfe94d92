// The file site.json, which `mps export --site` writes. docs/sites.md describes it.

import type { Bounds, LayerInfo, Place } from "../../client/index.js";

export interface TileSet {
  readonly layer: string;
  /** What follows the row in a tile's path. */
  readonly ending: string;
  /** By time, or by empty text if the layer has only its usual one. */
  readonly folders: Partial<Record<string, string>>;
  /** By frame and zoom, with a slash between them: each row, with its first column and the one after its last. */
  readonly rows: Partial<Record<string, [y: number, first: number, end: number][]>>;
}

export interface Manifest {
  /** Bottom first. */
  readonly layers: LayerInfo[];
  /** The layers that are not shown, but whose tiles some styles draw. */
  readonly borrowed: LayerInfo[];
  readonly bounds: Bounds;
  readonly zoom: number;
  /** The centres of the frames, and the degrees around each that have tiles. */
  readonly frames: { readonly reach: number; readonly regions: Place[]; readonly cell: Place | null };
  readonly tiles: TileSet[];
  /** The paths of files: by layer, by a name such as `streets@2x.png`, and by font stack. */
  readonly styles: Partial<Record<string, string>>;
  readonly sprites: Partial<Record<string, string>>;
  readonly fonts: Partial<Record<string, string>>;
  readonly places: string;
}
