// A frame's projection as MapLibre takes it, in the page and in its workers.

import { Approximated, type Approximation } from "../approximation.js";
import { between, clamp, type Place, type Point, wrap } from "../geometry.js";
import { type Projection, projectionOf } from "../projection.js";
import type { Owner } from "../scheme.js";

/** All that makes a projection, in a form that can be sent to a worker. */
export type Definition = Owner | { readonly approximation: Approximation; readonly centre: Place };

export interface Converter {
  forward(position: number[]): number[];
  inverse(position: number[]): number[] | null;
}

export function converterOf(definition: Definition): Converter {
  const projection =
    "approximation" in definition ? new Approximated(definition.approximation) : projectionOf(definition);
  const { centre } = definition;
  return {
    forward([lon = 0, lat = 0]) {
      // The two sides of a map's cut are told apart by the longitude as it is written.
      const east =
        Math.abs(lon - centre.lon) === 180 ? (lon - centre.lon) * (1 - 1e-14) : wrap(lon - centre.lon);
      const { x, y } = nearestShown(projection, centre, { x: centre.lon + east, y: clamp(lat, -90, 90) });
      return [x, y];
    },
    inverse([x = 0, y = 0]) {
      const place = projection.inverse({ x, y });
      return place && [place.lon, place.lat];
    },
  };
}

/** MapLibre needs a point for every place, so one that is off the map goes to the edge. `degrees` has `x` for longitude. */
function nearestShown(projection: Projection, centre: Place, degrees: Point): Point {
  const at = ({ x, y }: Point): Point | null => projection.forward({ lon: x, lat: y });
  const own = at(degrees);
  if (own) return own;
  let [inside, outside] = [{ x: centre.lon, y: centre.lat }, degrees];
  for (let round = 0; round < 30; round++) {
    const middle = between(inside, outside, 0.5);
    if (at(middle)) inside = middle;
    else outside = middle;
  }
  return at(inside) ?? { x: 0, y: 0 };
}
