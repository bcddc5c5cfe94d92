// Without a projection of its own, MapLibre takes an MPS frame for Web Mercator, whose grid it has. These convert to
// and from what it then sees.

import type { Frame } from "../frame.js";
import type { Place } from "../geometry.js";
import { type Projection, WEB_MERCATOR } from "../projection.js";

/** A position as MapLibre takes and gives it. */
export interface LngLat {
  readonly lng: number;
  readonly lat: number;
}

/** Where MapLibre has a place when it shows a frame, or null if the frame does not show the place. */
export function toMapLibre(frame: Frame, place: Place): LngLat | null {
  const point = projectionIn(frame).forward(place);
  const seen = point && WEB_MERCATOR.inverse(point);
  return seen && { lng: seen.lon, lat: seen.lat };
}

/** The place at a position of MapLibre's when it shows a frame, or null off the map. */
export function fromMapLibre(frame: Frame, { lng, lat }: LngLat): Place | null {
  const point = WEB_MERCATOR.forward({ lat, lon: lng });
  return point && projectionIn(frame).inverse(point);
}

function projectionIn({ id, projection }: Frame): Projection {
  if (projection) return projection;
  throw new Error(`Only the server can project in ${id}. Use an MPS frame, as frameAt gives.`);
}
