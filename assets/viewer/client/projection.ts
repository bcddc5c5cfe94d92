import proj4 from "proj4";
import { clamp, DEGREE, type Place, type Point, RADIUS, wrap } from "./geometry.js";
import type { Owner } from "./scheme.js";

/** Between places and metres on a plane. Both ways give null off the map. */
export interface Projection {
  forward(place: Place): Point | null;
  inverse(point: Point): Place | null;
  /** Half the map's width and height, if its outline is an ellipse. */
  readonly radii?: Point;
}

/** The radius of the sphere with the area of WGS 84, on which level 1 is drawn. */
const WORLD_RADIUS = 6_371_007.181;
/** Kavraisky's rule sets a conic's standard parallels a seventh of the band's 10° inside its edges. */
const PARALLEL_OFFSET = 5 - 10 / 7;

export function projectionOf({ level, centre: { lat, lon } }: Owner): Projection {
  if (level === 1) return hammer(lon);
  const around = `+lat_0=${lat} +lon_0=${lon} +datum=WGS84`;
  if (level === 2)
    return { ...fromProj(`+proj=laea ${around}`), radii: { x: 2 * WORLD_RADIUS, y: 2 * WORLD_RADIUS } };
  if (level === 4 || Math.abs(lat) === 90) return fromProj(`+proj=stere ${around}`);
  if (lat === 0) return fromProj(`+proj=merc ${around}`);
  return fromProj(`+proj=eqdc +lat_1=${lat - PARALLEL_OFFSET} +lat_2=${lat + PARALLEL_OFFSET} ${around}`);
}

/** Web Mercator, whose world repeats to the east and the west, and ends near 85°. */
export const WEB_MERCATOR: Projection = {
  forward({ lat, lon }) {
    const y = Math.asinh(Math.tan(lat * DEGREE));
    return Math.abs(y) <= Math.PI ? { x: RADIUS * lon * DEGREE, y: RADIUS * y } : null;
  },
  inverse({ x, y }) {
    const place = { lat: Math.atan(Math.sinh(y / RADIUS)) / DEGREE, lon: wrap(x / RADIUS / DEGREE) };
    return Math.abs(y / RADIUS) <= Math.PI ? place : null;
  },
};

/** Degrees anticlockwise from the plane's y axis to true north. At a pole, north is along the meridian. */
export function northAt(projection: Projection, { lat, lon }: Place): number {
  const [from, to] = [-1e-3, 1e-3].map((step) =>
    projection.forward({ lat: clamp(lat, -89.99, 89.99) + step, lon }),
  );
  return from && to ? Math.atan2(from.x - to.x, to.y - from.y) / DEGREE : 0;
}

function fromProj(definition: string): Projection {
  const converter = proj4(`${definition} +x_0=0 +y_0=0 +k_0=1`);
  const forward = ({ lat, lon }: Place): Point | null => {
    const [x, y] = finite(() => converter.forward([lon, lat]));
    return x === undefined || y === undefined ? null : { x, y };
  };
  const inverse = (point: Point): Place | null => {
    const [lon, lat] = finite(() => converter.inverse([point.x, point.y]));
    if (lon === undefined || lat === undefined || Math.abs(lat) > 90) return null;
    // Beyond the outline the formulas return a plausible place, but it is drawn somewhere else.
    const place = { lat, lon: wrap(lon) };
    const back = forward(place);
    return back && Math.hypot(back.x - point.x, back.y - point.y) < 100 ? place : null;
  };
  return { forward, inverse };
}

/** proj4 reports a point off the map by throwing, by null or by NaN, depending on the projection. */
function finite(convert: () => number[]): number[] {
  try {
    return convert().filter(Number.isFinite);
  } catch {
    return [];
  }
}

/** Hammer's map, which proj4 lacks: an azimuthal equal-area hemisphere with its longitudes and width doubled. */
function hammer(meridian: number): Projection {
  return {
    radii: { x: 2 * Math.SQRT2 * WORLD_RADIUS, y: Math.SQRT2 * WORLD_RADIUS },
    forward({ lat, lon }) {
      const [phi, half] = [lat * DEGREE, (wrap(lon - meridian) * DEGREE) / 2];
      const scale = WORLD_RADIUS * Math.sqrt(2 / (1 + Math.cos(phi) * Math.cos(half)));
      return { x: 2 * scale * Math.cos(phi) * Math.sin(half), y: scale * Math.sin(phi) };
    },
    inverse(point) {
      const [x, y] = [point.x / 2 / WORLD_RADIUS, point.y / WORLD_RADIUS];
      const squared = x * x + y * y;
      if (squared > 2 + 1e-12) return null;
      const across = Math.sqrt(1 - squared / 4);
      const half = Math.atan2(x * across, Math.max(1 - squared / 2, 0));
      return { lat: Math.asin(clamp(y * across, -1, 1)) / DEGREE, lon: wrap(meridian + (2 * half) / DEGREE) };
    },
  };
}
