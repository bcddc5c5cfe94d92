import { VectorTile, type VectorTileFeature } from "@mapbox/vector-tile";
import { PbfReader } from "pbf";
import { type Point, VECTOR_TILE } from "../../geometry.js";
import type { VectorBytes } from "../../provider.js";
import type { TileJob } from "../messages.js";
import type { Feature } from "./rules.js";

type Source = Feature & Pick<VectorTileFeature, "extent"> & { loadGeometry(): Point[][] };

/** The pixels around a tile from which a line or a circle may reach into it. */
const MARGIN = 64;

export const [POINT, LINE, POLYGON] = [1, 2, 3];

/** A feature of a tile. Its geometry is in the tile's pixels, and is decoded only if a rule draws it. */
export class Shape implements Feature {
  readonly type: Feature["type"];
  readonly id: Feature["id"];
  readonly properties: Feature["properties"];
  #parts: Point[][] | undefined;
  #path: Path2D | undefined;

  constructor(
    private readonly feature: Source,
    private readonly crop: VectorBytes["crop"] = { scale: 1, x: 0, y: 0 },
  ) {
    [this.type, this.id, this.properties] = [feature.type, feature.id, feature.properties];
  }

  /** Its points, lines or rings. */
  get parts(): Point[][] {
    const scale = (this.crop.scale * VECTOR_TILE) / this.feature.extent;
    const [left, top] = [this.crop.x * VECTOR_TILE, this.crop.y * VECTOR_TILE];
    return (this.#parts ??= this.feature
      .loadGeometry()
      .map((part) => part.map(({ x, y }) => ({ x: x * scale - left, y: y * scale - top }))));
  }

  get path(): Path2D {
    return (this.#path ??= pathOf(this.parts, this.type === POLYGON));
  }
}

export function pathOf(parts: readonly (readonly Point[])[], isClosed: boolean): Path2D {
  const path = new Path2D();
  for (const part of parts) {
    part.forEach(({ x, y }, index) => (index === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));
    if (isClosed) path.closePath();
  }
  return path;
}

/** The poles, as places that the built-in styles mark and name. */
export function poleShapes(poles: TileJob["poles"]): Shape[] {
  return poles.map(({ name, at }) => {
    const properties = { name, class: "station", min_zoom: 0, rank: -1 };
    return new Shape({ type: 1, id: undefined, properties, extent: VECTOR_TILE, loadGeometry: () => [[at]] });
  });
}

/** What finds the features of each source-layer of a tile. */
export function shapesOf({ bytes, crop }: VectorBytes): (name: string) => Shape[] {
  const { layers } = new VectorTile(new PbfReader(bytes));
  const decoded = new Map<string, Shape[]>();
  return (name) => {
    const layer = Object.hasOwn(layers, name) ? layers[name] : undefined;
    if (layer && !decoded.has(name)) {
      const features = Array.from({ length: layer.length }, (_, index) => layer.feature(index));
      const near = crop.scale === 1 ? features : features.filter((feature) => isNear(feature, crop));
      decoded.set(
        name,
        near.map((feature) => new Shape(feature, crop)),
      );
    }
    return decoded.get(name) ?? [];
  };
}

function isNear(feature: VectorTileFeature, { scale, x, y }: VectorBytes["crop"]): boolean {
  const [left = 0, top = 0, right = 0, bottom = 0] = feature
    .bbox()
    .map((edge) => (edge * scale) / feature.extent);
  const spare = MARGIN / VECTOR_TILE;
  return right > x - spare && left < x + 1 + spare && bottom > y - spare && top < y + 1 + spare;
}
