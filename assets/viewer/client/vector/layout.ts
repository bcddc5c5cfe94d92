// Where a label's letters and icon go in the window.

import { apart, between, type Point } from "../geometry.js";
import { heading, type Line } from "./line.js";
import type { IconPart, Look, TextPart } from "./look.js";
import type { Row } from "./text.js";

/** A street that runs straight up the window would flip its name to and fro, so it flips a little aside. */
const UPRIGHT_BIAS = 0.1;

/** A label at one spot of the window. */
export interface Spot {
  readonly look: Look;
  readonly anchor: Point;
  /** The line that it lies on, and how far along that the anchor is. */
  readonly on: { line: Line; along: number } | null;
}

/** A middle in the window, and the radians that something there is turned clockwise. */
export interface Pose extends Point {
  readonly angle: number;
}

export interface Box extends Point {
  readonly halfWidth: number;
  readonly halfHeight: number;
}

export interface Lettering {
  /** Whole rows, or the letters of a text that bends. */
  readonly runs: (Pose & { words: Row | string })[];
  readonly boxes: Box[];
  /** False if the line is too short or bends too much. */
  readonly fits: boolean;
}

export function layText(spot: Spot, part: TextPart, position: number): Lettering {
  const { x = 0, y = 0, justify = 0.5 } = part.positions[position] ?? {};
  if (spot.on && part.isAlongLine) return layAlong(spot.on, part, y + part.shift.y);
  const { rows, height, width } = part.text;
  const from = { x: spot.anchor.x + part.shift.x, y: spot.anchor.y + part.shift.y, angle: part.angle };
  const runs = rows.map((row) => ({
    words: row,
    ...moved(from, x + (justify - 0.5) * (width - row.width), y + row.middle - height / 2),
  }));
  const box = boxed(moved(from, x, y), width + 2 * part.padding, height + 2 * part.padding);
  return { runs, boxes: [box], fits: true };
}

export function layIcon({ anchor, on }: Spot, icon: IconPart): Pose & Box {
  const at = (pixels: number): Point => (on ? on.line.at(on.along + pixels) : anchor);
  const angle = icon.angle + (on && icon.isAlongLine ? heading(at(-icon.width / 2), at(icon.width / 2)) : 0);
  const { x, y } = at(0);
  const from = { x: x + icon.shift.x, y: y + icon.shift.y, angle };
  return boxed(moved(from, icon.middle.x, icon.middle.y), icon.width, icon.height);
}

/** A pose some pixels along and below another, in that one's own directions. */
function moved({ x, y, angle }: Pose, along: number, below: number): Pose {
  const sin = Math.sin(angle);
  const cos = Math.cos(angle);
  return { x: x + along * cos - below * sin, y: y + along * sin + below * cos, angle };
}

/** The upright box around a rectangle in a pose. */
function boxed({ x, y, angle }: Pose, width: number, height: number): Pose & Box {
  const sin = Math.abs(Math.sin(angle));
  const cos = Math.abs(Math.cos(angle));
  return {
    x,
    y,
    angle,
    halfWidth: (width * cos + height * sin) / 2,
    halfHeight: (width * sin + height * cos) / 2,
  };
}

function layAlong({ line, along }: NonNullable<Spot["on"]>, part: TextPart, down: number): Lettering {
  const { text } = part;
  const [half, size] = [text.width / 2, text.size];
  const at = (pixels: number): Point => line.at(along + pixels);
  const [start, end] = [at(-half), at(half)];
  const way = end.x - start.x > UPRIGHT_BIAS * (end.y - start.y) ? 1 : -1;
  // A letter lies on the chord around it, which rounds off the line's corners.
  const pose = (pixels: number, reach: number): Pose => {
    const [from, to] = [at(way * (pixels - reach)), at(way * (pixels + reach))];
    const [{ x, y }, angle] = [between(between(from, to, 0.5), at(way * pixels), 0.3), heading(from, to)];
    return { x: x - down * Math.sin(angle), y: y + down * Math.cos(angle), angle };
  };

  const count = Math.max(Math.ceil(text.width / size), 2);
  const steps = Array.from({ length: count }, (_, step) => (2 * step + 1) / count - 1);
  const poses = steps.map((step) => pose(step * half, size / 2));
  const whole = pose(0, half);
  const stray = Math.max(
    ...poses.map(({ x, y }) =>
      Math.abs((y - whole.y) * Math.cos(whole.angle) - (x - whole.x) * Math.sin(whole.angle)),
    ),
  );
  // The ends count too, or a first letter would hang round a corner.
  const bends = [pose(-half, size), ...poses, pose(half, size)];
  const isSmooth = bends.every(
    ({ angle }, index) =>
      Math.cos(angle - (bends[Math.max(index - 2, 0)]?.angle ?? 0)) > Math.cos(part.maxAngle),
  );
  const isOnLine = Math.min(along, line.length - along) >= half;
  const fits =
    isOnLine && isSmooth && apart(start, end) > 1.6 * half && !(text.isUnbroken && stray > size / 2);
  const reach = size / 2 + part.padding;
  return {
    fits,
    boxes: poses.map(({ x, y }) => ({ x, y, halfWidth: reach, halfHeight: reach })),
    get runs() {
      if (stray < 1 || text.isUnbroken) return [{ ...whole, words: text.rows[0] ?? "" }];
      return text.letters.map(({ letter, middle }) => ({ ...pose(middle, size), words: letter }));
    },
  };
}
