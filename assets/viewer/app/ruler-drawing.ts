import type { MpsMap, Place, Point } from "../client/index.js";
import { makeSvg } from "./dom.js";
import { trace } from "../client/geodesic.js";

const STEPS = 48;
/** A step that is this many times as long as those beside it has crossed a cut in the map. */
const LEAP = 6;

/** A ruler's places, with the geodesics between them. */
export class RulerDrawing {
  /** One for each leg, and from three places on one more that closes the ring. */
  readonly #legs: Place[][];

  constructor(readonly places: readonly Place[]) {
    const ends = [...places.slice(1), ...(places.length >= 3 ? places.slice(0, 1) : [])];
    this.#legs = ends.map((end, index) => trace(places[index] ?? end, end, STEPS));
  }

  /** The geodesics, the straight lines that a ruler follows on the map, and the ground inside the ring. */
  async shapes(map: MpsMap): Promise<SVGElement[]> {
    if (this.places.length === 0) return [];
    const pixels = await map.pixelsOf([...this.places, ...this.#legs.flat()]);
    const corners = pixels.splice(0, this.places.length);
    const legs = this.#legs.map((leg) => cut(pixels.splice(0, leg.length)));
    const geodesic = path(legs.slice(0, corners.length - 1).flat());
    const ring = legs.flat();
    const isWholeRing = corners.length >= 3 && !ring.includes(null);
    return [
      makeSvg("path", { class: "inside", d: isWholeRing ? path(ring) : "" }),
      makeSvg("path", { class: "straight", d: path(corners) }),
      makeSvg("path", { class: "casing", d: geodesic }),
      makeSvg("path", { class: "geodesic", d: geodesic }),
      ...corners.flatMap((corner) =>
        corner ? [makeSvg("circle", { cx: corner.x, cy: corner.y, r: 5 })] : [],
      ),
    ];
  }
}

/** Puts a gap wherever the line leaps from one edge of the map to another. */
function cut(line: (Point | null)[]): (Point | null)[] {
  const steps = line.map((to, index) => {
    const from = line[index - 1];
    return from && to ? Math.hypot(to.x - from.x, to.y - from.y) : 0;
  });
  return line.flatMap((point, index) => {
    const beside = Math.max(steps[index - 1] ?? 0, steps[index + 1] ?? 0, 1);
    return (steps[index] ?? 0) > LEAP * beside ? [null, point] : [point];
  });
}

function path(line: (Point | null)[]): string {
  return line
    .map((point, index) => (point ? `${line[index - 1] ? "L" : "M"}${point.x} ${point.y}` : ""))
    .join("");
}
