// From a feature's edges to arcs of great circles, which is what d3-geo clips and resamples.

import { geoArea } from "d3-geo";
import { trace } from "../geodesic.js";
import { arcBetween, DEGREE, type Place, wrap } from "../geometry.js";

export type Position = [lon: number, lat: number];

/** How edges run, and the degrees by which the arcs may stray from them. */
export interface Detail {
  readonly isGeodesic: boolean;
  readonly tolerance: number;
}

/** The degrees in the longest arc. */
const LONGEST = 30;
/** A geodesic of one radian strays from its great circle by less than this. */
const GEODESIC_BULGE = 0.002;

export function arcsOf(line: readonly Place[], detail: Detail): Position[] {
  return densified(unwrapped(line, false), detail);
}

/**
 * A polygon's rings as d3-geo takes them, with the inside on the right; and its outline, without the edges that only
 * close it along 180°. There is no ring at all for the whole Earth.
 */
export function polygonOf(
  polygon: readonly Place[][],
  detail: Detail,
): { rings: Position[][]; outline: Position[][] } {
  const [rings, outline]: [Position[][], Position[][]] = [[], []];
  polygon.forEach((given, nth) => {
    const ring = unwrapped(closed(given), true);
    const lons = ring.map(({ lon }) => lon);
    const isRound = Math.abs((lons.at(-1) ?? 0) - (lons[0] ?? 0)) > 180;
    const isWide =
      !isRound && lons.reduce((a, b) => Math.max(a, b)) - lons.reduce((a, b) => Math.min(a, b)) > 359.999;
    // A ring round a pole has no inside on a flat map, so it takes the smaller part of the Earth.
    const isSpherical = isRound || (detail.isGeodesic && !isWide);
    const coarse = (): Position[] => densified(ring, { ...detail, tolerance: 0.01 });
    const isClockwise = isSpherical
      ? geoArea({ type: "Polygon", coordinates: [coarse()] }) < 2 * Math.PI
      : areaOf(ring) < 0;
    const turned = isClockwise === (nth === 0) ? ring : ring.toReversed();
    const chains = withoutSeams(turned).map((chain) => densified(chain, detail));
    outline.push(...chains);
    // The two sides of a ring that goes all the way round meet, and leave a ring for each of its other edges.
    const own = isWide
      ? chains
      : chains.length === 1 && !turned.some(isOnSeam)
        ? chains
        : [densified(turned, detail)];
    rings.push(...own.map((chain) => [...chain, ...chain.slice(0, 1)]));
  });
  return { rings, outline };
}

function closed(ring: readonly Place[]): readonly Place[] {
  const [first, last] = [ring[0], ring.at(-1)];
  return !first || (first.lon === last?.lon && first.lat === last.lat) ? ring : [...ring, first];
}

/** Twice the area in square degrees, which is positive for a ring that runs anticlockwise. */
function areaOf(ring: readonly Place[]): number {
  const [origin = { lat: 0, lon: 0 }] = ring;
  const term = (to: Place, from = to): number => (from.lon - to.lon) * (from.lat + to.lat - 2 * origin.lat);
  return ring.reduce((sum, to, nth) => sum + term(to, ring[nth - 1]), 0);
}

function isOnSeam({ lon }: Place): boolean {
  return Math.abs(wrap(lon + 180)) < 1e-6;
}

/** The same places, with longitudes that count on past 180° wherever an edge goes the short way across it. */
function unwrapped(line: readonly Place[], isRing: boolean): Place[] {
  const [first] = line;
  const isBox =
    isRing && line.length === 5 && line.every(({ lon }) => lon >= (first?.lon ?? 0)) && areaOf(line) > 0;
  if (isBox || line.some(({ lon }) => lon < -180.001 || lon > 360)) return [...line];
  let shift = 0;
  return line.map((to, nth) => {
    const step = to.lon - (line[nth - 1] ?? to).lon;
    // From one side of the map to the other is a whole turn, unless the line only passes through 180° there.
    const beside = isRing
      ? [line.at(nth - 2 - Number(nth < 2)), line[nth + 1] ?? line[1]]
      : [line[nth - 2], line[nth + 1]];
    const isTurn = Math.abs(step) > 359.999 && beside.some((place) => !place || isOnSeam(place));
    if (Math.abs(step) > 180 && !isTurn) shift -= 360 * Math.sign(step);
    return { lat: to.lat, lon: to.lon + shift };
  });
}

/** The parts of a ring that run neither along 180° nor along a pole. */
function withoutSeams(ring: readonly Place[]): Place[][] {
  const chains: Place[][] = [[]];
  ring.forEach((to, nth) => {
    const from = ring[nth - 1];
    const isSeam = from && isOnSeam(from) && Math.abs(to.lon - from.lon) < 1e-6;
    if (isSeam || (from && Math.abs(from.lat + to.lat) > 179.9999)) chains.push([]);
    chains.at(-1)?.push(to);
  });
  const [first = [], last = []] = [chains[0], chains.at(-1)];
  const shift = (last.at(-1)?.lon ?? 0) - (first[0]?.lon ?? 0);
  if (chains.length > 1)
    last.push(...(chains.shift() ?? []).slice(1).map(({ lat, lon }) => ({ lat, lon: lon + shift })));
  return chains.filter((chain) => chain.length > 1);
}

/** A line with more places where an edge bends, and without those that are too close to the last to be told from it. */
function densified(line: readonly Place[], { isGeodesic, tolerance }: Detail): Position[] {
  const positions: Position[] = [];
  let from: Place | undefined;
  line.forEach((to, nth) => {
    const start = from ?? to;
    const [east, north] = [Math.abs(to.lon - start.lon), Math.abs(to.lat - start.lat)];
    if (from && east + north < 2 * tolerance && nth < line.length - 1 && line.length > 16) return;
    // A whole turn along a parallel is no geodesic, whatever the layer's edges are.
    const isTraced = isGeodesic && east < 359.999;
    const length = isTraced ? arcBetween(start, to) : east + north;
    const bulge = DEGREE * (isTraced ? GEODESIC_BULGE * length ** 2 : (east * (east / 2 + 2 * north)) / 8);
    const steps = Math.ceil(Math.max(Math.sqrt(bulge / tolerance), length / LONGEST, 1));
    const traced = isTraced && steps > 1 ? trace(start, to, steps) : null;
    for (let step = 1; step <= steps; step++) {
      const share = step / steps;
      const at = traced?.[step] ?? {
        lon: start.lon + share * (to.lon - start.lon),
        lat: start.lat + share * (to.lat - start.lat),
      };
      positions.push([wrap(at.lon), at.lat]);
    }
    from = to;
  });
  return positions;
}
