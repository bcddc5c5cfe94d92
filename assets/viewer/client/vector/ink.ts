import type { Point } from "../geometry.js";
import { layIcon, layText, type Pose, type View } from "./layout.js";
import type { Placed } from "./placement.js";

/** Capitals and small letters look centred when the baseline is this share of the size below the middle. */
const BASELINE = 0.35;

/** Draws a label, `shift` pixels from its spot, on a canvas with `density` pixels to each of the page's. */
export function drawLabel(
  pen: CanvasRenderingContext2D,
  label: Placed,
  view: View,
  { opacity, shift, density }: { opacity: number; shift: Point; density: number },
): void {
  // What is upright is put on whole pixels, or it would blur. `corner` is from the pose to where it starts.
  const moveTo = ({ x, y, angle }: Pose, corner: Point): void => {
    const [sin, cos] = [density * Math.sin(angle), density * Math.cos(angle)];
    const left = density * (x + shift.x) + corner.x * cos - corner.y * sin;
    const top = density * (y + shift.y) + corner.x * sin + corner.y * cos;
    if (angle === 0) pen.setTransform(cos, 0, 0, cos, Math.round(left), Math.round(top));
    else pen.setTransform(cos, sin, -sin, cos, left, top);
  };

  const { icon, text: part } = label.look;
  if (icon && label.hasIcon) {
    moveTo(layIcon(label, icon, view), { x: -icon.width / 2, y: -icon.height / 2 });
    pen.globalAlpha = opacity * icon.opacity;
    pen.drawImage(icon.picture, 0, 0, icon.width, icon.height);
  }
  if (!part || label.position === null) return;

  const { text } = part;
  const { runs } = layText(label, part, label.position, view);
  Object.assign(pen, {
    font: text.font,
    letterSpacing: text.spacing,
    textAlign: "center",
    globalAlpha: opacity * text.opacity,
    fillStyle: text.colour,
    strokeStyle: text.halo ?? "transparent",
    lineWidth: 2 * text.haloWidth,
    lineJoin: "round",
  });
  // All the halos come first, since each would cover the edge of the letter before it.
  for (const method of text.halo ? (["strokeText", "fillText"] as const) : (["fillText"] as const)) {
    for (const run of runs) {
      moveTo(run, { x: 0, y: BASELINE * text.size });
      pen[method](run.words, 0, 0);
    }
  }
}
