// The conformal map that is best for a window: by Chebyshev's criterion, that with one scale all round its edge.
//
// A polynomial leads from the window's plane to the stereographic's. This is the fit of the server's fitted layout, but on
// a sphere. It then depends on neither the centre nor the tilt, and a drag needs no new fit.

import { clamp, type Point } from "../geometry.js";

/** The coefficients of z, z³, z⁵, z⁷ and z⁹. The window is symmetric, so they are real and there are no others. */
const TERMS = 5;
/** The places along a quarter of the edge at which the scale is evened out. */
const SAMPLES = 24;
/** The polynomial holds out to so many times a corner's distance. Beyond, it is continued along each ray. */
const REACH = 1.02;

function product(a: Point, b: Point): Point {
  return { x: a.x * b.x - a.y * b.y, y: a.x * b.y + a.y * b.x };
}

export function quotient(a: Point, b: Point): Point {
  const square = b.x * b.x + b.y * b.y;
  return { x: (a.x * b.x + a.y * b.y) / square, y: (a.y * b.x - a.x * b.y) / square };
}

/** Its unit is the distance from the window's centre to a corner. Points are complex numbers. */
export class Polynomial {
  static readonly IDENTITY = new Polynomial([1]);

  constructor(private readonly terms: readonly number[]) {}

  /** The one that is a share of the way from the identity to this. */
  weakened(share: number): Polynomial {
    return new Polynomial(this.terms.map((term, nth) => share * term + (nth === 0 ? 1 - share : 0)));
  }

  at(z: Point): Point {
    return product(z, this.#sum(z, 0));
  }

  slopeAt(z: Point): Point {
    return this.#sum(z, 2);
  }

  /** The point at which it has a value, by Newton's method. */
  solve(value: Point): Point {
    let z = value;
    for (let round = 0; round < 40; round++) {
      const { x, y } = this.at(z);
      const step = quotient({ x: value.x - x, y: value.y - y }, this.slopeAt(z));
      z = { x: z.x + step.x, y: z.y + step.y };
      if (Math.abs(step.x) + Math.abs(step.y) < 1e-9) break;
    }
    return z;
  }

  /** The sum of (1 + growth·n)·termₙ·z²ⁿ, at the nearest point within its reach. */
  #sum({ x, y }: Point, growth: number): Point {
    const shrink = Math.min(1, (REACH * REACH) / (x * x + y * y));
    const real = (x * x - y * y) * shrink;
    const imaginary = 2 * x * y * shrink;
    let a = 0;
    let b = 0;
    for (let nth = this.terms.length - 1; nth >= 0; nth--) {
      const next = a * real - b * imaginary + (1 + growth * nth) * (this.terms[nth] ?? 0);
      b = a * imaginary + b * real;
      a = next;
    }
    return { x: a, y: b };
  }
}

let last = { key: "", polynomial: Polynomial.IDENTITY };

/** The polynomial for a window of some size, whose corners are `radians` from its centre. */
export function fitted(width: number, height: number, radians: number): Polynomial {
  const key = `${width} ${height} ${radians}`;
  if (key !== last.key) last = { key, polynomial: fit(width, height, radians) };
  return last.polynomial;
}

function fit(width: number, height: number, radians: number): Polynomial {
  const [right, top] = [width / Math.hypot(width, height), height / Math.hypot(width, height)];
  const edge = Array.from({ length: SAMPLES + 1 }, (_, nth) => {
    const along = (nth / SAMPLES) * (right + top);
    return { x: clamp(right + top - along, 0, right), y: Math.min(along, top) };
  });
  // The logarithm of the ground in a length of the map.
  const shrink = (polynomial: Polynomial, z: Point): number => {
    const [w, slope] = [polynomial.at(z), polynomial.slopeAt(z)];
    return Math.log(slope.x ** 2 + slope.y ** 2) / 2 - Math.log1p(((w.x ** 2 + w.y ** 2) * radians ** 2) / 4);
  };
  let terms = Array.from({ length: TERMS }, (_, nth) => Number(nth === 0));
  for (let round = 0; round < 12; round++) {
    const before = new Polynomial(terms);
    // The first unknown is the edge's common scale, so that the shape alone is fitted.
    const rows = edge.map((z) => {
      const [square, row] = [product(z, z), [1]];
      let change = quotient({ x: 1, y: 0 }, before.slopeAt(z));
      for (let nth = 1; nth < TERMS; nth++) row.push((2 * nth + 1) * (change = product(change, square)).x);
      return [...row, -shrink(before, z)];
    });
    const steps = leastSquares(rows);
    terms = terms.map((term, nth) => (nth === 0 ? term : term + (steps[nth] ?? 0)));
    // The centre's error is then made the opposite of the edge's worst.
    const shaped = new Polynomial(terms);
    const factor = (Math.exp(-Math.min(...edge.map((z) => shrink(shaped, z)))) + 1 / (terms[0] ?? 1)) / 2;
    terms = terms.map((term) => term * factor);
    if (Math.abs(factor - 1) < 1e-7) break;
  }
  return new Polynomial(terms);
}

/** The unknowns that best turn each row into its last number, by the normal equations. */
function leastSquares(rows: readonly number[][]): number[] {
  const side = TERMS + 1;
  const sums = new Float64Array(TERMS * side);
  const at = (row: number, column: number): number => sums[row * side + column] ?? 0;
  for (const row of rows) {
    for (let nth = 0; nth < sums.length; nth++)
      sums[nth] = (sums[nth] ?? 0) + (row[Math.floor(nth / side)] ?? 0) * (row[nth % side] ?? 0);
  }
  for (let pivot = 0; pivot < TERMS; pivot++) {
    // A window that is a thin strip leaves some of them open.
    sums[pivot * side + pivot] = at(pivot, pivot) + 1e-7;
    for (let row = 0; row < TERMS; row++) {
      const share = row === pivot ? 0 : at(row, pivot) / at(pivot, pivot);
      for (let column = 0; column < side; column++)
        sums[row * side + column] = at(row, column) - share * at(pivot, column);
    }
  }
  return Array.from({ length: TERMS }, (_, nth) => at(nth, TERMS) / at(nth, nth));
}
