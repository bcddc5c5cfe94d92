// What a ruler would find on the map as it is drawn, in any layout.

import { apart, DEGREE, pixelSize, wrap } from "../client/geometry.js";
import { WEB_MERCATOR } from "../client/projection.js";
import type { MpsMap, Place, Point, Size } from "../client/index.js";
import { distance } from "../client/geodesic.js";

/** The greatest and the least scale at a pixel, which are the axes of Tissot's ellipse. Null off the map. */
export async function scalesAt(map: MpsMap, { x, y }: Point): Promise<{ a: number; b: number } | null> {
  const ends = [0, 60, 120].flatMap((angle) =>
    [-0.5, 0.5].map((side) => ({
      x: x + side * Math.cos(angle * DEGREE),
      y: y + side * Math.sin(angle * DEGREE),
    })),
  );
  const [size, readings] = [pixelSize(map.zoom), await map.read(ends)];
  // The square of the ground in a pixel goes with twice the direction as a sine does, and three directions fix it.
  const [p = NaN, q = NaN, r = NaN] = [0, 2, 4].map((nth) => {
    const [from, to] = [readings[nth], readings[nth + 1]];
    return from && to ? (distance(from.place, to.place) / size) ** 2 : NaN;
  });
  const mean = (p + q + r) / 3;
  const swing = Math.hypot(p - mean, (q - r) / Math.sqrt(3));
  return mean > swing ? { a: 1 / Math.sqrt(mean - swing), b: 1 / Math.sqrt(mean + swing) } : null;
}

/** The length of the straight lines through some places, and the area of their ring. Null if one is not on the map. */
export async function sizeOn(map: MpsMap, places: readonly Place[]): Promise<Size | null> {
  return flatSize(await map.pixelsOf(places), pixelSize(map.zoom));
}

/** The same on Web Mercator, on which each line goes the short way round. */
export function sizeOnMercator(places: readonly Place[]): Size | null {
  let lon = 0;
  return flatSize(
    places.map((place) => WEB_MERCATOR.forward({ lat: place.lat, lon: (lon += wrap(place.lon - lon)) })),
    1,
  );
}

function flatSize(all: readonly (Point | null)[], metres: number): Size | null {
  const points = all.filter((point) => point !== null);
  const [origin] = points;
  if (!origin || points.length < all.length) return null;
  const legs = points.map((to, nth) => [points.at(nth - 1) ?? to, to] as const);
  const length = legs.slice(1).reduce((sum, [from, to]) => sum + apart(from, to), 0);
  const twice = legs.reduce((sum, [from, to]) => sum + (from.x - to.x) * (from.y + to.y - 2 * origin.y), 0);
  return { length: length * metres, area: points.length >= 3 ? (Math.abs(twice) / 2) * metres ** 2 : null };
}
