// A wind as it runs across the window, between the points of a lattice of pixels.

import { DEGREE } from "../client/geometry.js";
import type { MpsMap, Place, Point } from "../client/index.js";

/** The least pixels between two points of the lattice, and the most points. */
const SPACING = 20;
const MOST_POINTS = 6000;
/** The pixels from a point at which the map's own directions are read. */
const REACH = 0.5;

type Vector = readonly [number, number, number];
type Components = readonly [east: number, north: number];

export class WindLattice {
  /** A speed that a tenth of the window exceeds. */
  readonly highSpeed: number;

  private constructor(
    readonly size: Point,
    private readonly spacing: number,
    private readonly columns: number,
    /** At each point, the wind's speed in the direction that it has on the screen. */
    private readonly vectors: readonly (Point | null)[],
  ) {
    const speeds = vectors.flatMap((it) => (it ? Math.hypot(it.x, it.y) : [])).sort((a, b) => a - b);
    this.highSpeed = speeds[Math.floor(0.9 * speeds.length)] ?? 0;
  }

  /** That of a map as it is now. `winds` gives the components at some places. */
  static async of(
    map: MpsMap,
    winds: (places: Place[]) => Promise<(Components | null)[]>,
  ): Promise<WindLattice> {
    const size = { x: 2 * map.middle.x, y: 2 * map.middle.y };
    const spacing = Math.max(SPACING, Math.sqrt((size.x * size.y) / MOST_POINTS));
    const [columns, rows] = [Math.ceil(size.x / spacing) + 1, Math.ceil(size.y / spacing) + 1];
    const points = Array.from({ length: columns * rows }, (_, nth) => ({
      x: (nth % columns) * spacing,
      y: Math.floor(nth / columns) * spacing,
    }));
    const read = (right: number, down: number): ReturnType<MpsMap["read"]> =>
      map.read(points.map(({ x, y }) => ({ x: x + right, y: y + down })));
    const [own, beside, below] = await Promise.all([read(0, 0), read(REACH, 0), read(0, REACH)]);
    const found = (await winds(own.flatMap((reading) => reading?.place ?? []))).values();
    const vectors = own.map((reading, nth) => {
      const [wind, right, down] = [reading && found.next().value, beside[nth]?.place, below[nth]?.place];
      return reading && wind && right && down ? onScreen(wind, reading.place, [right, down]) : null;
    });
    return new WindLattice(size, spacing, columns, vectors);
  }

  /** Null outside the window, and unless there is data all around. */
  at({ x, y }: Point): Point | null {
    const [column, row] = [Math.floor(x / this.spacing), Math.floor(y / this.spacing)];
    if (x < 0 || y < 0 || x >= this.size.x || y >= this.size.y) return null;
    const [across, down, sum] = [x / this.spacing - column, y / this.spacing - row, { x: 0, y: 0 }];
    for (let corner = 0; corner < 4; corner++) {
      const [right, below] = [corner % 2, corner >> 1];
      const vector = this.vectors[(row + below) * this.columns + column + right];
      if (!vector) return null;
      const weight = (right ? across : 1 - across) * (below ? down : 1 - down);
      sum.x += weight * vector.x;
      sum.y += weight * vector.y;
    }
    return sum;
  }
}

/** A wind at a place, given the places a little to the right and below. It works in space, and so at a pole too. */
function onScreen([east, north]: Components, place: Place, neighbours: [Place, Place]): Point | null {
  const axes = [
    vectorOf({ lat: 0, lon: place.lon + 90 }),
    vectorOf({ lat: place.lat + 90, lon: place.lon }),
  ] as const;
  const [[a, b], [c, d]] = neighbours.map((it) => axes.map((axis) => dot(axis, vectorOf(it)))) as [
    [number, number],
    [number, number],
  ];
  const side = Math.sign(a * d - b * c);
  const [x, y] = [side * (east * d - north * c), side * (north * a - east * b)];
  const factor = Math.hypot(east, north) / Math.hypot(x, y);
  return east === 0 && north === 0
    ? { x: 0, y: 0 }
    : Number.isFinite(factor)
      ? { x: x * factor, y: y * factor }
      : null;
}

function vectorOf({ lat, lon }: Place): Vector {
  const radius = Math.cos(lat * DEGREE);
  return [radius * Math.cos(lon * DEGREE), radius * Math.sin(lon * DEGREE), Math.sin(lat * DEGREE)];
}

function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
