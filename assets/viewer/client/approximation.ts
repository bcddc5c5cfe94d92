// Any frame's projection, from the piecewise polynomials of /frames/{frame}/approximation.

import { apart, clamp, DEGREE, type Place, type Point, wrap } from "./geometry.js";
import type { Projection } from "./projection.js";
import { fetchOk } from "./requests.js";
import type { Server } from "./server.js";

type Cell = { axis: 0 | 1; halves: [Cell, Cell] } | { x: number[][]; y: number[][] } | null;

export interface Approximation {
  readonly meridian: number;
  readonly root: Cell;
}

/** The degrees between the places from which the inverse starts its search. */
const SEED_STEP = 5;
/** The metres within which the inverse has found its point. The series of two cells differ by more where they meet. */
const [EXACT, NEAR] = [1e-4, 5];
const MOST_ROUNDS = 40;

export async function fetchApproximation(server: Server, frame: string): Promise<Approximation> {
  const reply = await fetchOk(server.url(`frames/${encodeURIComponent(frame)}/approximation`));
  return (await reply.json()) as Approximation;
}

/** A guess of the inverse. Its longitude is counted from the meridian. */
interface Guess extends Place {
  readonly point: Point;
}

export class Approximated implements Projection {
  #seeds: Guess[] | null = null;

  constructor(private readonly approximation: Approximation) {}

  forward({ lat, lon }: Place): Point | null {
    const east = lon - this.approximation.meridian;
    return this.#guess(lat, Math.abs(east) <= 180 ? east : wrap(east))?.point ?? null;
  }

  /** By Newton's method, from the nearest place of a coarse grid. */
  inverse(point: Point): Place | null {
    const miss = (guess: Guess): number => apart(guess.point, point);
    const nearest = (guesses: Guess[]): Guess | undefined =>
      guesses.reduce<Guess | undefined>(
        (best, it) => (best && miss(best) <= miss(it) ? best : it),
        undefined,
      );
    let best = nearest((this.#seeds ??= this.#grid()));
    for (let round = 0; best && round < MOST_ROUNDS && miss(best) > EXACT; round++) {
      const [from, step] = [best, this.#step(best, point)];
      for (let share = 1; step && best === from && share > 1e-3; share /= 2)
        best = nearest([from, ...this.#moved(from, step.lat * share, step.lon * share)]);
      if (best === from) break;
    }
    return best && miss(best) < NEAR
      ? { lat: best.lat, lon: wrap(best.lon + this.approximation.meridian) }
      : null;
  }

  #guess(lat: number, lon: number): Guess | null {
    let [cell, across, up] = [this.approximation.root, lon / 180, lat / 90];
    while (cell && "axis" in cell) {
      const side = (cell.axis === 0 ? across : up) < 0 ? 0 : 1;
      if (cell.axis === 0) across = 2 * across + 1 - 2 * side;
      else up = 2 * up + 1 - 2 * side;
      cell = cell.halves[side];
    }
    const sum = (rows: number[][]): number =>
      chebyshev(
        rows.map((row) => chebyshev(row, across)),
        up,
      );
    return cell && { lat, lon, point: { x: sum(cell.x), y: sum(cell.y) } };
  }

  #grid(): Guess[] {
    const guesses = [];
    for (let lat = SEED_STEP / 2 - 90; lat < 90; lat += SEED_STEP)
      for (let lon = SEED_STEP / 2 - 180; lon < 180; lon += SEED_STEP) guesses.push(this.#guess(lat, lon));
    return guesses.filter((guess) => guess !== null);
  }

  /** The degrees that would lead to a point if the map were linear. Its slopes are taken away from its edges. */
  #step({ lat, lon, point: at }: Guess, { x, y }: Point): Place | null {
    const [up, across] = [lat > 0 ? -1e-6 : 1e-6, lon > 0 ? -1e-5 : 1e-5];
    const [a, b] = [this.#guess(lat, lon + across)?.point, this.#guess(lat + up, lon)?.point];
    if (!a || !b) return null;
    const cross = (p: Point, q: Point): number => (p.x - at.x) * (q.y - at.y) - (p.y - at.y) * (q.x - at.x);
    const step = {
      lon: (across * cross({ x, y }, b)) / cross(a, b),
      lat: (up * cross(a, { x, y })) / cross(a, b),
    };
    return Number.isFinite(step.lon + step.lat) ? step : null;
  }

  /** Where a step leads if a pole is a line on the map, and where it leads if that is a point. */
  #moved({ lat, lon }: Guess, north: number, east: number): Guess[] {
    const [side, radius] = [lat < 0 ? -1 : 1, 90 - Math.abs(lat)];
    const [out, round] = [radius - side * north, radius * east * DEGREE];
    const guesses = [
      this.#guess(clamp(lat + north, -90 + 1e-10, 90 - 1e-10), clamp(lon + east, -180, 180)),
      this.#guess(
        side * Math.max(90 - Math.hypot(out, round), -90),
        wrap(lon + Math.atan2(round, out) / DEGREE),
      ),
    ];
    return guesses.filter((guess) => guess !== null);
  }
}

/** The sum of a Chebyshev series, by Clenshaw's recurrence. */
function chebyshev(terms: readonly number[], at: number): number {
  let [next, after] = [0, 0];
  for (let nth = terms.length - 1; nth > 0; nth--)
    [next, after] = [(terms[nth] ?? 0) + 2 * at * next - after, next];
  return (terms[0] ?? 0) + at * next - after;
}
