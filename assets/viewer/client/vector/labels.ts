import { clamp, ORIGIN, type Point } from "../geometry.js";
import type { Label } from "../types.js";
import { drawLabel } from "./ink.js";
import type { View } from "./layout.js";
import { between } from "./line.js";
import { place, type Placed, type Supply } from "./placement.js";

/** A label fades, and glides to where a new frame has it, while the old frame's picture fades. */
const CHANGE_MILLISECONDS = 220;

interface Showing {
  label: Placed;
  opacity: number;
  /** Where on the table it glides from, and the share of the way that is left. */
  from: Point;
  left: number;
}

/** The labels of all vector layers, on one canvas that is never turned or scaled, so they stay crisp. */
export class Labels {
  readonly element = document.createElement("canvas");
  #shown: Showing[] = [];
  #leaving: Showing[] = [];
  #time = 0;

  constructor() {
    this.element.className = "mps-labels";
    Object.assign(this.element.style, { position: "absolute", inset: 0, width: "100%", height: "100%" });
  }

  get isChanging(): boolean {
    return this.#leaving.length > 0 || this.#shown.some(({ opacity, left }) => opacity < 1 || left > 0);
  }

  /** Chooses the labels anew. */
  choose(supply: Supply, view: View): void {
    if (!this.isChanging) this.#time = performance.now();
    const before = new Map(this.#shown.map((showing) => [showing.label, showing]));
    const arriving = new Set<string>();
    this.#shown = [...place(supply, [...before.keys()], view)].map(([label, earlier]) => {
      const showing = earlier && before.get(earlier);
      if (!showing) {
        arriving.add(label.look.key);
        return { label, opacity: 0, from: label.anchor, left: 0 };
      }
      before.delete(earlier);
      const isMoved = label.frame !== earlier.frame;
      return isMoved ? { ...showing, label, from: spotOf(showing), left: 1 } : { ...showing, label };
    });
    // A name that comes back at another spot goes at once, so that it is never there twice.
    this.#leaving = [...this.#leaving, ...before.values()].filter(
      ({ label }) => !arriving.has(label.look.key),
    );
  }

  draw(view: View): void {
    const [now, density] = [performance.now(), devicePixelRatio];
    const step = (now - this.#time) / CHANGE_MILLISECONDS;
    this.#time = now;
    for (const showing of this.#shown) {
      showing.opacity = clamp(showing.opacity + step, 0, 1);
      showing.left = clamp(showing.left - step, 0, 1);
    }
    this.#leaving = this.#leaving.filter((showing) => (showing.opacity -= step) > 0);

    const [width, height] = [Math.round(view.width * density), Math.round(view.height * density)];
    const { element } = this;
    if (element.width !== width || element.height !== height) Object.assign(element, { width, height });
    const pen = element.getContext("2d");
    if (!pen) return;
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    for (const showing of [...this.#leaving, ...this.#shown.toReversed()]) {
      const { label, opacity, left } = showing;
      const [at, home] = [view.toPixels.apply(spotOf(showing)), view.toPixels.apply(label.anchor)];
      const shift = left > 0 ? { x: at.x - home.x, y: at.y - home.y } : ORIGIN;
      drawLabel(pen, label, view, { opacity, shift, density });
    }
  }

  /** The names that are anchored in the window, even while they fade. */
  list({ toPixels, width, height }: View): Label[] {
    return [...this.#shown, ...this.#leaving].flatMap((showing) => {
      const [{ look, position }, { x, y }] = [showing.label, toPixels.apply(spotOf(showing))];
      const isSeen = position !== null && x >= 0 && x <= width && y >= 0 && y <= height;
      return look.text && isSeen ? [{ text: look.text.text.words, x, y }] : [];
    });
  }
}

function spotOf({ label, from, left }: Showing): Point {
  return between(label.anchor, from, left * left);
}
