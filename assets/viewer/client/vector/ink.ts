import type { Point } from "../geometry.js";
import { layIcon, layText, type Pose, type Spot } from "./layout.js";
import type { Placed } from "./placement.js";
import type { Text } from "./text.js";

/** Capitals and small letters look centred when the baseline is this share of the size below the middle. */
const BASELINE = 0.35;

/** The pictures of upright rows of text, by their words and density. Copying one is far quicker than setting it again. */
const stamps = new WeakMap<Text, Map<string, ImageBitmap>>();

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
  if (runs.every(({ angle }) => angle === 0)) {
    pen.resetTransform();
    for (const { words, x, y } of runs) {
      const stamp = stampOf(text, words, density);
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
      moveTo(run, { x: 0, y: BASELINE * text.size });
      pen[method](run.words, 0, 0);
    }
  });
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

/** Makes the pictures that an upright label will need. */
export function prepare({ look, on }: Placed, density: number): void {
  const { text, isAlongLine } = look.text ?? {};
  if (text && !(on && isAlongLine)) for (const { words } of text.rows) stampOf(text, words, density);
}

/** Where stamps are made. It is kept off the GPU, since each is copied out at once. */
const sketch = new OffscreenCanvas(1, 1);

function stampOf(text: Text, words: string, density: number): ImageBitmap {
  const [own, key] = [stamps.get(text) ?? new Map<string, ImageBitmap>(), `${density} ${words}`];
  let stamp = own.get(key);
  if (stamp) return stamp;
  const even = (length: number): number => 2 * Math.ceil(density * (length / 2 + text.haloWidth + 1));
  const [width, height] = [even(text.width + text.size / 2), even(1.6 * text.size)];
  const pen = Object.assign(sketch, { width, height }).getContext("2d", { willReadFrequently: true });
  pen?.setTransform(
    density,
    0,
    0,
    density,
    width / 2,
    Math.round(height / 2 + density * BASELINE * text.size),
  );
  if (pen) write(pen, text, (method) => pen[method](words, 0, 0));
  stamps.set(text, own.set(key, (stamp = sketch.transferToImageBitmap())));
  return stamp;
}
