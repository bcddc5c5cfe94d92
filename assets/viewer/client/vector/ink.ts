import type { Point } from "../geometry.js";
import { layIcon, layText, type Pose, type Spot } from "./layout.js";
import type { Placed } from "./placement.js";
import type { Row, Text } from "./text.js";

/** The ems from the middle of a row down to its baseline, as on the server and in MapLibre. */
const BASELINE = 0.375;

/** The pictures of upright rows of text, by their density. Copying one is far quicker than setting it again. */
const stamps = new WeakMap<Row, Map<number, ImageBitmap>>();

type Pen = CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D;

/** Draws a label at a spot, on a canvas with `density` pixels to each of the page's. */
export function drawLabel(
  pen: CanvasRenderingContext2D,
  label: Placed,
  spot: Spot,
  { opacity, density }: { opacity: number; density: number },
): void {
  // What is upright is put on whole pixels, or it would blur. `corner` is from the pose to where it starts.
  const moveTo = ({ x, y, angle }: Pose, corner: Point): void => {
    const [sin, cos] = [density * Math.sin(angle), density * Math.cos(angle)];
    const left = density * x + corner.x * cos - corner.y * sin;
    const top = density * y + corner.x * sin + corner.y * cos;
    if (angle === 0) pen.setTransform(cos, 0, 0, cos, Math.round(left), Math.round(top));
    else pen.setTransform(cos, sin, -sin, cos, left, top);
  };

  const { icon, text: part } = label.look;
  if (icon && label.hasIcon) {
    moveTo(layIcon(spot, icon), { x: -icon.width / 2, y: -icon.height / 2 });
    pen.globalAlpha = opacity * icon.opacity;
    pen.drawImage(icon.picture, 0, 0, icon.width, icon.height);
  }
  if (!part || label.position === null) return;

  const { text } = part;
  const { runs } = layText(spot, part, label.position);
  pen.globalAlpha = opacity * text.opacity;
  if (runs.every(isUprightRow)) {
    pen.resetTransform();
    for (const { words: row, x, y } of runs) {
      const stamp = stampOf(text, row, density);
      pen.drawImage(
        stamp,
        Math.round(density * x - stamp.width / 2),
        Math.round(density * y - stamp.height / 2),
      );
    }
    return;
  }
  write(pen, text, (method) => {
    for (const run of runs) {
      const { words } = run;
      moveTo(run, { x: 0, y: BASELINE * (typeof words === "string" ? text : words).size });
      if (typeof words === "string") pen[method](words, 0, 0);
      else writeRow(pen, method, words);
    }
  });
}

function isUprightRow(run: Pose & { words: Row | string }): run is Pose & { words: Row } {
  return run.angle === 0 && typeof run.words !== "string";
}

/** Sets a pen to a text's look, and has `put` draw all the halos and then all the letters, so that no halo covers a letter. */
function write(pen: Pen, text: Text, put: (method: "strokeText" | "fillText") => void): void {
  Object.assign(pen, {
    font: text.font,
    letterSpacing: text.spacing,
    textAlign: "center",
    fillStyle: text.colour,
    strokeStyle: text.halo ?? "transparent",
    lineWidth: 2 * text.haloWidth,
    lineJoin: "round",
  });
  if (text.halo) put("strokeText");
  put("fillText");
}

/** Writes a row with the middle of its baseline at the origin. */
function writeRow(pen: Pen, method: "strokeText" | "fillText", row: Row): void {
  let left = -row.width / 2;
  for (const { words, font, colour, width } of row.spans) {
    Object.assign(pen, { font, fillStyle: colour })[method](words, left + width / 2, 0);
    left += width;
  }
}

/** Makes the pictures that an upright label will need. */
export function prepare({ look, on }: Placed, density: number): void {
  const { text, isAlongLine } = look.text ?? {};
  if (text && !(on && isAlongLine)) for (const row of text.rows) stampOf(text, row, density);
}

/** Where stamps are made. It is kept off the GPU, since each is copied out at once. */
const sketch = new OffscreenCanvas(1, 1);

function stampOf(text: Text, row: Row, density: number): ImageBitmap {
  const own = stamps.get(row) ?? new Map<number, ImageBitmap>();
  let stamp = own.get(density);
  if (stamp) return stamp;
  const even = (length: number): number => 2 * Math.ceil(density * (length / 2 + text.haloWidth + 1));
  const [width, height] = [even(row.width + row.size / 2), even(1.6 * row.size)];
  const pen = Object.assign(sketch, { width, height }).getContext("2d", { willReadFrequently: true });
  pen?.setTransform(
    density,
    0,
    0,
    density,
    width / 2,
    Math.round(height / 2 + density * BASELINE * row.size),
  );
  if (pen) write(pen, text, (method) => writeRow(pen, method, row));
  stamps.set(row, own.set(density, (stamp = sketch.transferToImageBitmap())));
  return stamp;
}
