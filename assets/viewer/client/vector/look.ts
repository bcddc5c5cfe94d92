// How a symbol rule has a label look, wherever the label comes to lie.

import { clamp, DEGREE, type Point } from "../geometry.js";
import type { Section, Values } from "./values.js";
import type { Icon } from "./icon.js";
import { Text } from "./text.js";

/** A name is cut off here, so that a property of any length is laid out at once. */
const MOST_LETTERS = 200;

/** What a label's text and its icon each have. */
interface Part {
  readonly mayOverlap: boolean;
  readonly isObstacle: boolean;
  readonly isOptional: boolean;
  /** Whether it turns with the line that it lies on. */
  readonly isAlongLine: boolean;
  /** Radians clockwise. */
  readonly angle: number;
  /** Pixels by which it is moved once it has been turned. */
  readonly shift: Point;
}

export interface TextPart extends Part {
  readonly text: Text;
  readonly padding: number;
  readonly maxAngle: number;
  /** Where the text may go, best first: its middle from the anchor, and its rows' alignment from 0 to 1. */
  readonly positions: readonly (Point & { justify: number })[];
}

export interface IconPart extends Part {
  readonly picture: OffscreenCanvas;
  readonly middle: Point;
  readonly width: number;
  readonly height: number;
  readonly opacity: number;
}

export interface Look {
  /** The same for the same label in any tile, frame or style. */
  readonly key: string;
  readonly text: TextPart | null;
  readonly icon: IconPart | null;
}

/** The look of a feature's label, or null if it has neither text nor icon. */
export function lookOf(values: Values, family: string, icons: ReadonlyMap<string, Icon>): Look | null {
  const name = values.text("icon-image");
  const [sections, icon] = [sectionsOf(values), icons.get(name)];
  const words = sections
    .map(({ words }) => words)
    .join("")
    .trim();
  const text = words && values.number("text-size") > 0 ? textOf(sections, family, values) : null;
  if (!text && !icon) return null;
  const key = `${text ? "text" : "icon"} ${text ? words.toLowerCase() : name}`;
  return { key, text, icon: icon ? iconOf(icon, values, text) : null };
}

function sectionsOf(values: Values): Section[] {
  const change = values.text("text-transform");
  let room = MOST_LETTERS;
  return values.sections("text-field").map(({ words: all, scale, colour }) => {
    const words = all.slice(0, room);
    room -= words.length;
    const changed =
      change === "uppercase" ? words.toUpperCase() : change === "lowercase" ? words.toLowerCase() : words;
    return { words: changed, scale: clamp(scale, 0.1, 8), colour };
  });
}

function partOf(kind: "text" | "icon", values: Values): Part {
  const [x = 0, y = 0] = values.list<number>(`${kind}-translate`);
  return {
    angle: values.number(`${kind}-rotate`) * DEGREE,
    shift: { x, y },
    mayOverlap: values.flag(`${kind}-allow-overlap`) || values.text(`${kind}-overlap`) === "always",
    isObstacle: !values.flag(`${kind}-ignore-placement`),
    isOptional: values.flag(`${kind}-optional`),
    isAlongLine:
      values.text("symbol-placement") !== "point" && values.text(`${kind}-rotation-alignment`) !== "viewport",
  };
}

function textOf(sections: readonly Section[], family: string, values: Values): TextPart {
  const part = partOf("text", values);
  const text = new Text(sections, family, values, part.isAlongLine);
  const positions = anchorsOf(values).map(([anchor, [x = 0, y = 0]]) => {
    const side = sideOf(anchor);
    const justify = { left: 0, center: 0.5, right: 1 }[values.text("text-justify")] ?? (1 - side.x) / 2;
    return {
      x: x * text.size + (side.x * text.width) / 2,
      y: y * text.size + (side.y * text.height) / 2,
      justify,
    };
  });
  const [padding, maxAngle] = [values.number("text-padding"), values.number("text-max-angle") * DEGREE];
  return { ...part, text, positions, padding, maxAngle };
}

/** The anchors that a text may have, best first, each with its offset in ems. */
function anchorsOf(values: Values): [string, number[]][] {
  const pairs = JSON.parse(values.text("text-variable-anchor-offset") || "[]") as unknown[];
  if (pairs.length > 0)
    return pairs.flatMap((anchor, nth) => (nth % 2 ? [] : [[anchor, pairs[nth + 1]] as [string, number[]]]));
  const [right = 0, down = 0] = values.list<number>("text-offset");
  const [choices, radius] = [
    values.list<string>("text-variable-anchor"),
    values.number("text-radial-offset"),
  ];
  return (choices.length > 0 ? choices : [values.text("text-anchor")]).map((anchor) => {
    const { x, y } = sideOf(anchor);
    const reach = radius / (Math.hypot(x, y) || 1);
    if (radius > 0) return [anchor, [x * reach, y * reach]];
    return [anchor, choices.length > 0 ? [x * Math.abs(right), y * Math.abs(down)] : [right, down]];
  });
}

function iconOf(icon: Icon, values: Values, label: TextPart | null): IconPart {
  const [size, fit] = [values.number("icon-size"), values.text("icon-text-fit")];
  const [top = 0, right = 0, bottom = 0, left = 0] = values.list<number>("icon-text-fit-padding");
  let [width, height] = [icon.width * size, icon.height * size];
  if (label && ["width", "both"].includes(fit)) width = label.text.width + left + right;
  if (label && ["height", "both"].includes(fit)) height = label.text.height + top + bottom;
  const [[x = 0, y = 0], side] = [values.list<number>("icon-offset"), sideOf(values.text("icon-anchor"))];
  const middle = { x: x * size + (side.x * width) / 2, y: y * size + (side.y * height) / 2 };
  return {
    ...partOf("icon", values),
    picture: icon.picture(values.colour("icon-color")),
    middle: (fit !== "none" ? label?.positions[0] : null) ?? middle,
    width,
    height,
    opacity: values.number("icon-opacity"),
  };
}

/** Which way a label reaches from its anchor: one that is anchored at its top left, to the right and down. */
function sideOf(anchor: string): Point {
  const has = (word: string): number => Number(anchor.includes(word));
  return { x: has("left") - has("right"), y: has("top") - has("bottom") };
}
