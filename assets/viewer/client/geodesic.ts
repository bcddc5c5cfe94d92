import geographiclib from "geographiclib-geodesic";
import type { Place } from "./geometry.js";

const { WGS84 } = geographiclib.Geodesic;

/** Metres along the geodesic between two places. */
export function distance(from: Place, to: Place): number {
  return WGS84.Inverse(from.lat, from.lon, to.lat, to.lon).s12 ?? NaN;
}

/** Evenly spaced places along the geodesic between two places, with both ends. */
export function trace(from: Place, to: Place, steps: number): Place[] {
  const { s12 = 0, azi1 = 0 } = WGS84.Inverse(from.lat, from.lon, to.lat, to.lon);
  return Array.from({ length: steps + 1 }, (_, step) => {
    const { lat2 = from.lat, lon2 = from.lon } = WGS84.Direct(from.lat, from.lon, azi1, (s12 * step) / steps);
    return { lat: lat2, lon: lon2 };
  });
}

/** The metres along the geodesics through some places, and the square metres inside their ring. */
export function sizeOf(places: readonly Place[]): { length: number; area: number | null } {
  const ring = WGS84.Polygon(false);
  for (const { lat, lon } of places) ring.AddPoint(lat, lon);
  const length = places.reduce((sum, to, nth) => sum + distance(places[nth - 1] ?? to, to), 0);
  return { length, area: places.length >= 3 ? Math.abs(ring.Compute(false, true).area ?? NaN) : null };
}
