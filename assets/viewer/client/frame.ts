import { type Bounds, MAX_ZOOM, pixelSize, type Place, type Point, RADIUS } from "./geometry.js";
import { type Projection, projectionOf, WEB_MERCATOR } from "./projection.js";
import { type Level, ownerOf } from "./scheme.js";
import type { Grid } from "./replies.js";
import type { Server } from "./server.js";

/** Metres across the square grid. */
export const WORLD = 2 * Math.PI * RADIUS;

const SQUARE: Grid = {
  origin: { x: -WORLD / 2, y: WORLD / 2 },
  tile_size: 256,
  matrices: Array.from({ length: MAX_ZOOM + 1 }, (_, zoom) => ({
    zoom,
    resolution: pixelSize(zoom),
    columns: 2 ** zoom,
    rows: 2 ** zoom,
  })),
};

/** One projection with a tile grid on it. Points are in metres, whatever the frame's own unit. */
export interface Frame {
  readonly id: string;
  readonly centre: Place;
  /** The grid, in the frame's own unit. */
  readonly grid: Grid;
  readonly metresPerUnit: number;
  /** Whether the map repeats to the east and the west. */
  readonly repeats: boolean;
  /** The projection, where the browser has it. */
  readonly projection: Projection | null;
  forward(places: readonly Place[]): Promise<(Point | null)[]>;
  inverse(points: readonly Point[]): Promise<(Place | null)[]>;
}

export interface MpsFrame extends Frame {
  readonly level: Level;
  readonly core: Bounds;
  readonly projection: Projection;
}

/** The MPS frame that owns a place at a level. */
export function frameAt(place: Place, level: Level): MpsFrame {
  const owner = ownerOf(place, level);
  return { ...owner, ...local(projectionOf(owner)), repeats: false };
}

/** Any frame that a server has. It does the projecting where the browser cannot. */
export async function fetchFrame(server: Server, name: string): Promise<Frame> {
  const { id, level, centre, grid, metres_per_unit: unit } = await server.frame(name);
  if (level) return frameAt(centre, level);
  if (id === "WebMercatorQuad") return { id, centre, ...local(WEB_MERCATOR), repeats: true };

  // An overlay asks for the same places each time the map moves.
  const known = new WeakMap<Place, Promise<Point | null>>();
  const forward: Frame["forward"] = (places) => {
    const missing = places.filter((place) => !known.has(place));
    if (missing.length > 0) {
      const pairs = server.convert(
        id,
        "forward",
        missing.map(({ lat, lon }) => [lon, lat]),
      );
      pairs.catch(() => missing.forEach((place) => known.delete(place)));
      missing.forEach((place, index) => {
        known.set(
          place,
          pairs.then(({ [index]: pair }) => (pair ? { x: pair[0] * unit, y: pair[1] * unit } : null)),
        );
      });
    }
    return Promise.all(places.map(async (place) => (await known.get(place)) ?? null));
  };
  const inverse: Frame["inverse"] = async (points) => {
    const pairs = await server.convert(
      id,
      "inverse",
      points.map(({ x, y }) => [x / unit, y / unit]),
    );
    return pairs.map((pair) => pair && { lon: pair[0], lat: pair[1] });
  };
  return { id, centre, grid, metresPerUnit: unit, repeats: false, projection: null, forward, inverse };
}

function local(projection: Projection): Omit<MpsFrame, "id" | "centre" | "repeats" | "level" | "core"> {
  return {
    grid: SQUARE,
    metresPerUnit: 1,
    projection,
    forward: (places) => Promise.resolve(places.map((place) => projection.forward(place))),
    inverse: (points) => Promise.resolve(points.map((point) => projection.inverse(point))),
  };
}
