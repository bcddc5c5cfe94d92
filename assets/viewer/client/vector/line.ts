import { type Affine, apart, between, clamp, ORIGIN, type Point } from "../geometry.js";

/** A line that is measured along its length. */
export class Line {
  readonly length: number;
  readonly #distances: number[];

  constructor(readonly points: readonly Point[]) {
    let length = 0;
    this.#distances = points.map((point, index) => (length += apart(points[index - 1] ?? point, point)));
    this.length = length;
  }

  moved(map: Affine): Line {
    return new Line(this.points.map((point) => map.apply(point)));
  }

  /** The point at a distance from the start. Past its ends the line goes straight on. */
  at(distance: number): Point {
    let [low, high] = [0, this.points.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.#distances[middle] ?? 0) <= distance) low = middle;
      else high = middle;
    }
    const [start = 0, end = 0] = [this.#distances[low], this.#distances[high]];
    const share = (distance - start) / (end - start || 1);
    return between(this.points[low] ?? ORIGIN, this.points[high] ?? ORIGIN, share);
  }

  /** How far from the start the line comes nearest to a point. */
  nearest(point: Point): number {
    let [least, along] = [Infinity, 0];
    this.points.forEach((to, index) => {
      const from = this.points[index - 1] ?? to;
      const length = apart(from, to);
      const ahead = (point.x - from.x) * (to.x - from.x) + (point.y - from.y) * (to.y - from.y);
      const share = clamp(ahead / (length * length || 1), 0, 1);
      const gap = apart(point, between(from, to, share));
      if (gap < least) [least, along] = [gap, (this.#distances[index] ?? 0) - (1 - share) * length];
    });
    return along;
  }
}

/** Radians from the x axis towards the y axis. */
export function heading(from: Point, to: Point): number {
  return Math.atan2(to.y - from.y, to.x - from.x);
}

/** A line moved to its right, where y runs downwards. Sharp corners are blunted. */
export function offset(points: readonly Point[], distance: number): Point[] {
  return points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    const into = before ? heading(before, point) : heading(point, after ?? point);
    const out = after ? heading(point, after) : into;
    const middle = Math.atan2(Math.sin(into) + Math.sin(out), Math.cos(into) + Math.cos(out));
    const reach = distance / Math.max(Math.cos(middle - into), 0.5);
    return { x: point.x - reach * Math.sin(middle), y: point.y + reach * Math.cos(middle) };
  });
}

/** Joins lines that meet end to end, as a street's blocks do. Unless `mayTurn`, each keeps its direction. */
export function joined(lines: readonly Point[][], mayTurn: boolean): Point[][] {
  const keyOf = ({ x, y }: Point = ORIGIN): string => `${x} ${y}`;
  const ends = new Map<string, Point[][]>();
  for (const line of lines) {
    for (const key of [keyOf(line[0]), keyOf(line.at(-1))]) ends.set(key, [...(ends.get(key) ?? []), line]);
  }
  const left = new Set(lines);
  // Adds lines at the far end for as long as one carries on without doubling back.
  const extend = (chain: Point[], isBackwards: boolean): Point[] => {
    for (;;) {
      const [before = ORIGIN, end = ORIGIN] = chain.slice(-2);
      const onward = (ends.get(keyOf(end)) ?? []).flatMap((line) => {
        const isTurned = keyOf(line[0]) !== keyOf(end);
        if (!left.has(line) || (!mayTurn && isTurned !== isBackwards)) return [];
        const points = isTurned ? line.toReversed() : line;
        return [
          { line, points, straightness: Math.cos(heading(end, points[1] ?? end) - heading(before, end)) },
        ];
      });
      const [next] = onward.sort((a, b) => b.straightness - a.straightness);
      if (!next || next.straightness < 0) return chain;
      left.delete(next.line);
      for (const point of next.points.slice(1)) chain.push(point);
    }
  };
  return lines.flatMap((line) =>
    left.delete(line) ? [extend(extend(line.toReversed(), true).reverse(), false)] : [],
  );
}
