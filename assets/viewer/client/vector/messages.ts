// What the page and its worker tell each other. The page does all the fetching, and the worker decodes and draws.

import type { LayerSpecification } from "@maplibre/maplibre-gl-style-spec";
import type { Point } from "../geometry.js";
import type { VectorBytes } from "../provider.js";
import type { Run } from "../runs.js";
import type { Sprite } from "./icon.js";

/** A tile to draw. Positions are the tile's own pixels. */
export interface TileJob {
  readonly kind: "tile";
  /** The number of the job that gave its style. */
  readonly style: number;
  /** The tile of each of the style's sources. */
  readonly tiles: ReadonlyMap<string, VectorBytes>;
  readonly part: Run["part"];
  readonly zoom: number;
  /** The picture's pixels in one of the tile's. */
  readonly density: number;
  /** The grid's origin. */
  readonly origin: Point;
  /** The map's edge, if that is an ellipse. A style's background is the sea, which should end there too. */
  readonly outline: { readonly centre: Point; readonly radii: Point } | null;
  /** The poles that lie in the tile, which no data has. */
  readonly poles: readonly { readonly name: string; readonly at: Point }[];
}

export interface StyleJob {
  readonly kind: "style";
  readonly layers: LayerSpecification[];
  readonly sprites: readonly Sprite[];
}

/** The values of a rule's properties for one feature, in the forms that can be sent. */
export type Properties = Readonly<Record<string, unknown>>;

export interface StyleResult {
  /** Why each rule that is not valid is left out. */
  readonly faults: string[];
  /** The values of the properties that a symbol rule does not give. */
  readonly defaults: Properties;
}

/** The labels that one rule offers and that look alike. */
export interface Symbols {
  /** As JSON, so that equal ones are known at once. */
  readonly properties: string;
  /** The rule's place in the style. */
  readonly rule: number;
  /** Each with the fewest pixels between two labels that say the same. */
  readonly sites: { readonly site: Point | Point[]; readonly spacing: number; readonly sortKey: number }[];
}

export interface TileResult {
  readonly picture: ImageBitmap | null;
  readonly symbols: Symbols[];
}

export interface Request {
  readonly id: number;
  readonly job: StyleJob | TileJob;
}

export type Reply = { readonly id: number } & (
  { readonly result: StyleResult | TileResult } | { readonly fault: string }
);
