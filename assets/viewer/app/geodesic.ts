import geographiclib from "geographiclib-geodesic";
import type { Place } from "../client/index.js";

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
