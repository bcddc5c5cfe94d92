/** A place on WGS 84, in degrees. */
export interface Place {
  readonly lat: number;
  readonly lon: number;
}

/** A point of a plane, or a position in the window in CSS pixels from its top left corner. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

/** A box in degrees. It crosses 180° if `east` is less than `west`. */
export type Bounds = readonly [west: number, south: number, east: number, north: number];

export const ORIGIN: Point = { x: 0, y: 0 };
export const DEGREE = Math.PI / 180;
/** The equatorial radius of WGS 84, in metres. */
export const RADIUS = 6_378_137;
export const MAX_ZOOM = 24;
/** The pixels across a vector tile that styles are written for. */
export const VECTOR_TILE = 512;

/** Metres across a pixel, at a zoom that may be fractional. It is the same in every MPS frame. */
export function pixelSize(zoom: number): number {
  return (2 * Math.PI * RADIUS) / 256 / 2 ** zoom;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

/** From 0 at `from` to 1 at `to`, with no slope at either end. */
export function ease(value: number, from: number, to: number): number {
  const share = clamp((value - from) / (to - from), 0, 1);
  return share * share * (3 - 2 * share);
}

export function apart(from: Point, to: Point): number {
  return Math.sqrt((to.x - from.x) ** 2 + (to.y - from.y) ** 2);
}

export function between(from: Point, to: Point, share: number): Point {
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}

/** The same angle from −180 up to, but not including, 180. */
export function wrap(degrees: number): number {
  return degrees - 360 * Math.floor((degrees + 180) / 360);
}

/** The place with its longitude wrapped. It throws if there is no such place. */
export function checked({ lat, lon }: Place): Place {
  if (Number.isFinite(lat) && Math.abs(lat) <= 90 && Number.isFinite(lon)) return { lat, lon: wrap(lon) };
  const given = [lat, lon].map((angle: unknown) =>
    typeof angle === "string" ? `"${angle}"` : String(angle),
  );
  throw new RangeError(
    `A place needs two numbers, a lat from -90 to 90 and a lon, but has ${given.join(" and ")}.`,
  );
}

/** The degrees of a great circle between two places. */
export function arcBetween(from: Place, to: Place): number {
  const haversine = (degrees: number): number => Math.sin((degrees * DEGREE) / 2) ** 2;
  const across = Math.cos(from.lat * DEGREE) * Math.cos(to.lat * DEGREE) * haversine(to.lon - from.lon);
  return (2 * Math.asin(Math.sqrt(Math.min(haversine(to.lat - from.lat) + across, 1)))) / DEGREE;
}

/** Degrees of longitude in a box. */
export function widthOf([west, , east]: Bounds): number {
  return east < west ? east - west + 360 : east - west;
}

export function middleOf(bounds: Bounds): Place {
  return { lat: (bounds[1] + bounds[3]) / 2, lon: wrap(bounds[0] + widthOf(bounds) / 2) };
}

/** Roughly the metres from a place to a box nearby, and zero inside it. */
export function distanceTo(bounds: Bounds, place: Place): number {
  const north = place.lat - clamp(place.lat, bounds[1], bounds[3]);
  const east = Math.max(Math.abs(wrap(place.lon - middleOf(bounds).lon)) - widthOf(bounds) / 2, 0);
  return Math.hypot(north, east * Math.cos(place.lat * DEGREE)) * DEGREE * RADIUS;
}

/** The map from (x, y) to (a·x + c·y + e, b·x + d·y + f). */
export class Affine {
  static readonly IDENTITY = Affine.scale(1, 1);

  constructor(readonly matrix: readonly [number, number, number, number, number, number]) {}

  static shift(x: number, y: number): Affine {
    return new Affine([1, 0, 0, 1, x, y]);
  }

  static scale(x: number, y: number): Affine {
    return new Affine([x, 0, 0, y, 0, 0]);
  }

  /** A turn from the x axis towards the y axis. */
  static turn(degrees: number): Affine {
    const [sin, cos] = [Math.sin(degrees * DEGREE), Math.cos(degrees * DEGREE)];
    return new Affine([cos, sin, -sin, cos, 0, 0]);
  }

  /** The map that agrees with another at a point, and `step` from it along each axis. Null if that one has no answer. */
  static near(map: (point: Point) => Point | null, { x, y }: Point, step: number): Affine | null {
    const [at, right, down] = [map({ x, y }), map({ x: x + step, y }), map({ x, y: y + step })];
    if (!at || !right || !down) return null;
    const linear = new Affine([right.x - at.x, right.y - at.y, down.x - at.x, down.y - at.y, at.x, at.y]);
    return Affine.shift(-x, -y)
      .and(Affine.scale(1 / step, 1 / step))
      .and(linear);
  }

  /** The degrees by which the map turns the x axis. */
  get angle(): number {
    return Math.atan2(this.matrix[1], this.matrix[0]) / DEGREE;
  }

  apply({ x, y }: Point): Point {
    // Until it is optimised, taking an array apart needs an iterator. This runs for each node of a mesh.
    const { matrix } = this;
    return { x: matrix[0] * x + matrix[2] * y + matrix[4], y: matrix[1] * x + matrix[3] * y + matrix[5] };
  }

  /** This map, followed by another. */
  and(next: Affine): Affine {
    const [a, b, c, d, e, f] = this.matrix;
    const [A, B, C, D] = next.matrix;
    const { x, y } = next.apply({ x: e, y: f });
    return new Affine([A * a + C * b, B * a + D * b, A * c + C * d, B * c + D * d, x, y]);
  }

  inverse(): Affine {
    const [a, b, c, d, e, f] = this.matrix;
    const scale = 1 / (a * d - b * c);
    return Affine.shift(-e, -f).and(new Affine([d * scale, -b * scale, -c * scale, a * scale, 0, 0]));
  }
}
