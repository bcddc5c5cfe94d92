// The projections of MPS (Snyder 1987). They are written out, since the map projects a thousand places for each picture.

import { clamp, DEGREE, type Place, type Point, RADIUS, wrap } from "./geometry.js";
import { Aspect, AUTHALIC_RADIUS, Latitude, parallelRadius, RECTIFYING_RADIUS } from "./latitude.js";
import type { Owner } from "./scheme.js";

/** Between places and metres on a plane. Both ways give null off the map. */
export interface Projection {
  forward(place: Place): Point | null;
  inverse(point: Point): Place | null;
  /** Half the map's width and height, if its outline is an ellipse. */
  readonly radii?: Point;
}

/** Kavraisky's rule sets a conic's standard parallels a seventh of the band's 10° inside its edges. */
export const PARALLEL_OFFSET = 5 - 10 / 7;

export function projectionOf({ level, centre }: Owner): Projection {
  if (level === 1) return hammer(centre.lon);
  if (level === 2) return equalArea(centre);
  if (level === 4 || Math.abs(centre.lat) === 90) return stereographic(centre);
  return centre.lat === 0 ? mercator(centre.lon) : equidistantConic(centre);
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

/** The metres along x and y in one radius of the sphere, on Lambert's azimuthal map. They make it true at its centre. */
export function equalAreaUnits({ lat }: Place): Point {
  const radius = Latitude.AUTHALIC.trueRadius(lat * DEGREE);
  return { x: radius, y: AUTHALIC_RADIUS ** 2 / radius };
}

function equalArea(centre: Place): Projection {
  const [aspect, unit] = [new Aspect(centre, Latitude.AUTHALIC), equalAreaUnits(centre)];
  return {
    radii: { x: 2 * unit.x, y: 2 * unit.y },
    forward(place) {
      const { east, north, up } = aspect.direction(place);
      const scale = Math.sqrt(2 / (1 + up));
      return 1 + up > 1e-14 ? { x: unit.x * scale * east, y: unit.y * scale * north } : null;
    },
    inverse(point) {
      const [x, y] = [point.x / unit.x, point.y / unit.y];
      const scale = Math.sqrt(1 - (x * x + y * y) / 4);
      return scale >= 0 ? aspect.place(x * scale, y * scale, 2 * scale * scale - 1) : null;
    },
  };
}

function stereographic(centre: Place): Projection {
  const aspect = new Aspect(centre, Latitude.CONFORMAL);
  const diameter = 2 * Latitude.CONFORMAL.trueRadius(centre.lat * DEGREE);
  return {
    forward(place) {
      const { east, north, up } = aspect.direction(place);
      return 1 + up > 1e-14 ? { x: (diameter * east) / (1 + up), y: (diameter * north) / (1 + up) } : null;
    },
    inverse(point) {
      const [x, y] = [point.x / diameter, point.y / diameter];
      return aspect.place(2 * x, 2 * y, 1 - x * x - y * y);
    },
  };
}

function mercator(meridian: number): Projection {
  return {
    forward({ lat, lon }) {
      const y = Math.asinh(Math.tan(Latitude.CONFORMAL.onSphere(lat * DEGREE)));
      return Math.abs(lat) < 90 ? { x: RADIUS * wrap(lon - meridian) * DEGREE, y: RADIUS * y } : null;
    },
    inverse({ x, y }) {
      const lat = Latitude.CONFORMAL.onEllipsoid(Math.atan(Math.sinh(y / RADIUS))) / DEGREE;
      return Math.abs(x / RADIUS) <= Math.PI + 1e-12
        ? { lat, lon: wrap(meridian + x / RADIUS / DEGREE) }
        : null;
    },
  };
}

function equidistantConic(centre: Place): Projection {
  const arc = (lat: number): number => RECTIFYING_RADIUS * Latitude.RECTIFYING.onSphere(lat);
  const [south, north] = [(centre.lat - PARALLEL_OFFSET) * DEGREE, (centre.lat + PARALLEL_OFFSET) * DEGREE];
  const cone = (parallelRadius(south) - parallelRadius(north)) / (arc(north) - arc(south));
  // From the apex to the equator, and to the centre. Both are negative in the south.
  const equator = parallelRadius(south) / cone + arc(south);
  const [apex, side] = [equator - arc(centre.lat * DEGREE), Math.sign(cone)];
  return {
    forward({ lat, lon }) {
      const [radius, angle] = [equator - arc(lat * DEGREE), cone * wrap(lon - centre.lon) * DEGREE];
      return { x: radius * Math.sin(angle), y: apex - radius * Math.cos(angle) };
    },
    inverse({ x, y }) {
      const lat = (equator - side * Math.hypot(x, apex - y)) / RECTIFYING_RADIUS;
      const east = Math.atan2(side * x, side * (apex - y)) / cone;
      if (Math.abs(lat) > Math.PI / 2 + 1e-12 || Math.abs(east) > Math.PI + 1e-12) return null;
      const degrees = clamp(Latitude.RECTIFYING.onEllipsoid(lat) / DEGREE, -90, 90);
      return { lat: degrees, lon: wrap(centre.lon + east / DEGREE) };
    },
  };
}

/** Hammer's map: an azimuthal equal-area hemisphere with its longitudes and width doubled. */
function hammer(meridian: number): Projection {
  return {
    radii: { x: 2 * Math.SQRT2 * AUTHALIC_RADIUS, y: Math.SQRT2 * AUTHALIC_RADIUS },
    forward({ lat, lon }) {
      const [phi, half] = [lat * DEGREE, (wrap(lon - meridian) * DEGREE) / 2];
      const scale = AUTHALIC_RADIUS * Math.sqrt(2 / (1 + Math.cos(phi) * Math.cos(half)));
      return { x: 2 * scale * Math.cos(phi) * Math.sin(half), y: scale * Math.sin(phi) };
    },
    inverse(point) {
      const [x, y] = [point.x / 2 / AUTHALIC_RADIUS, point.y / AUTHALIC_RADIUS];
      const squared = x * x + y * y;
      if (squared > 2 + 1e-12) return null;
      const across = Math.sqrt(1 - squared / 4);
      const half = Math.atan2(x * across, Math.max(1 - squared / 2, 0));
      return { lat: Math.asin(clamp(y * across, -1, 1)) / DEGREE, lon: wrap(meridian + (2 * half) / DEGREE) };
    },
  };
}
