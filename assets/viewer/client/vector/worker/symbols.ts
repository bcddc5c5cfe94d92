// The labels that a tile offers.

import { ORIGIN, type Point, VECTOR_TILE } from "../../geometry.js";
import { joined, Line } from "../line.js";
import type { Symbols } from "../messages.js";
import { LINE, POINT, type Shape } from "./features.js";
import type { Rule } from "./rules.js";

/** An area or a line has a piece in each of its tiles, but should not have a label on each. */
const PIECE_SPACING = 300;

/** What one rule offers for the features that it has selected, in the tile's pixels. */
export function symbolsOf(rule: Rule, index: number, shapes: readonly Shape[], zoom: number): Symbols[] {
  const alike = new Map<string, Symbols>();
  const sitesOf = (properties: string): Symbols["sites"] => {
    const symbols = alike.get(properties) ?? { properties, rule: index, sites: [] };
    alike.set(properties, symbols);
    return symbols.sites;
  };
  const streets = new Map<string, { spacing: number; sortKey: number; hasText: boolean; lines: Point[][] }>();
  for (const shape of shapes) {
    const values = rule.at(zoom, shape);
    const placement = values.text("symbol-placement");
    const anchors = placement === "point" ? anchorsOf(shape).filter(isInTile) : [];
    if (placement === "point" ? anchors.length === 0 : shape.type === POINT) continue;
    const [properties, sortKey] = [
      JSON.stringify(rule.properties(zoom, shape)),
      values.number("symbol-sort-key"),
    ];
    if (placement === "point") {
      const spacing = shape.type === POINT ? 0 : PIECE_SPACING;
      for (const site of anchors) sitesOf(properties).push({ site, spacing, sortKey });
      continue;
    }
    const spacing = placement === "line" ? values.number("symbol-spacing") : PIECE_SPACING;
    const street = streets.get(properties) ?? {
      spacing,
      sortKey,
      hasText: values.text("text-field") !== "",
      lines: [],
    };
    for (const part of shape.parts) if (part.length > 1) street.lines.push(part);
    streets.set(properties, street);
  }
  for (const [properties, { spacing, sortKey, hasText, lines }] of streets) {
    // An icon on its own may be an arrow, which has to keep its direction.
    for (const site of joined(lines, hasText)) sitesOf(properties).push({ site, spacing, sortKey });
  }
  return [...alike.values()];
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
