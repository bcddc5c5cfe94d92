// The labels that a tile offers. Which of them are shown is settled for the whole window at once.

import { ORIGIN, type Point, VECTOR_TILE } from "../geometry.js";
import { LINE, POINT, type Shape } from "./features.js";
import { joined, Line } from "./line.js";
import { type Look, lookOf } from "./look.js";
import type { Rule } from "./rules.js";
import type { Icon } from "./sprites.js";

/** An area or a line has a piece in each of its tiles, but should not have a label on each. */
const PIECE_SPACING = 300;

export interface Offer {
  readonly look: Look;
  /** The label's point, or the line that it may lie anywhere on. */
  readonly site: Point | Line;
  /** The fewest pixels between two labels that say the same. */
  readonly spacing: number;
  /** The rule's place in the style, where later rules go first, and then the sort key, where lower ones do. */
  readonly rule: number;
  readonly sortKey: number;
}

export interface Setting {
  zoom: number;
  icons: ReadonlyMap<string, Icon>;
  familyOf: (stack: string) => Promise<string>;
}

/** What one rule offers for the features that it has selected, in the tile's pixels. */
export async function offersOf(
  rule: Rule,
  index: number,
  shapes: readonly Shape[],
  { zoom, icons, familyOf }: Setting,
): Promise<Offer[]> {
  const offers: Offer[] = [];
  const streets = new Map<string, { offer: Omit<Offer, "site">; lines: Point[][] }>();
  for (const shape of shapes) {
    const values = rule.at(zoom, shape);
    const placement = values.text("symbol-placement");
    const anchors = placement === "point" ? anchorsOf(shape).filter(isInTile) : [];
    if (placement === "point" ? anchors.length === 0 : shape.type === POINT) continue;
    const family = values.text("text-field") && (await familyOf(values.list("text-font").join()));
    const look = lookOf(values, family, icons);
    if (!look) continue;
    const offer = { look, rule: index, sortKey: values.number("symbol-sort-key") };
    if (placement === "point") {
      const spacing = shape.type === POINT ? 0 : PIECE_SPACING;
      for (const site of anchors) offers.push({ ...offer, site, spacing });
      continue;
    }
    const spacing = placement === "line" ? values.number("symbol-spacing") : PIECE_SPACING;
    const street = streets.get(look.key) ?? { offer: { ...offer, spacing }, lines: [] };
    for (const part of shape.parts) if (part.length > 1) street.lines.push(part);
    streets.set(look.key, street);
  }
  const along = [...streets.values()].flatMap(({ offer, lines }) =>
    // An icon on its own may be an arrow, which has to keep its direction.
    joined(lines, !!offer.look.text).map((points) => ({ ...offer, site: new Line(points) })),
  );
  return [...offers, ...along];
}

/** A tile also holds what lies a little beyond it, which is its neighbour's to label. */
function isInTile({ x, y }: Point): boolean {
  return x >= 0 && x < VECTOR_TILE && y >= 0 && y < VECTOR_TILE;
}

function anchorsOf({ type, parts }: Shape): Point[] {
  if (type === POINT) return parts.flat();
  const [longest] = parts.map((part) => new Line(part)).sort((a, b) => b.length - a.length);
  if (!longest) return [];
  return type === LINE ? [longest.at(longest.length / 2)] : inside(longest.points, parts);
}

/** The middle of the widest stretch of a polygon, on the row halfway down one of its rings. */
function inside(ring: readonly Point[], rings: readonly Point[][]): Point[] {
  const heights = ring.map(({ y }) => y).sort((a, b) => a - b);
  const y = ((heights[0] ?? 0) + (heights.at(-1) ?? 0)) / 2;
  const crossings = rings.flatMap((points) =>
    points.flatMap((to, index) => {
      const from = points.at(index - 1) ?? ORIGIN;
      return from.y > y === to.y > y ? [] : [from.x + ((y - from.y) * (to.x - from.x)) / (to.y - from.y)];
    }),
  );
  const stretches = crossings
    .sort((a, b) => a - b)
    .flatMap((end, index) => (index % 2 === 1 ? [{ start: crossings[index - 1] ?? end, end }] : []));
  const [widest] = stretches.sort((a, b) => b.end - b.start - (a.end - a.start));
  return widest ? [{ x: (widest.start + widest.end) / 2, y }] : [];
}
