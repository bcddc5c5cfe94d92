import { Affine, clamp, type Point } from "../geometry.js";
import { sizeTo, windowCanvas } from "../render/painter.js";
import type { Label } from "../types.js";
import { fromView, type View } from "../view/view.js";
import { drawLabel, prepare } from "./ink.js";
import type { Spot } from "./layout.js";
import { place, type Placed, type Supply } from "./placement.js";

const FADE_MILLISECONDS = 220;

interface Showing {
  /** In the pixels of the view that the labels were last chosen in. */
  label: Placed;
  opacity: number;
}

/** The labels of all vector layers. They keep to their ground, on a canvas that is never warped, so they stay upright. */
export class Labels {
  readonly element = windowCanvas("mps-labels");
  #shown: Showing[] = [];
  #leaving: Showing[] = [];
  /** The view that they were last chosen in, and the one that they were last drawn in. */
  #chosen: View | null = null;
  #drawn: View | null = null;
  #opacities = "";
  #time = 0;

  get isChanging(): boolean {
    return this.#leaving.length > 0 || this.#shown.some(({ opacity }) => opacity < 1);
  }

  /** Chooses the labels anew, among what is offered in a view's pixels. */
  choose(supply: Supply, view: View): void {
    if (!this.isChanging) this.#time = performance.now();
    const move = this.#into(view);
    const moved = (all: Showing[]): Showing[] =>
      all.flatMap(({ label, opacity }) => {
        const spot = move(label);
        return spot ? [{ label: { ...label, ...spot }, opacity }] : [];
      });
    const before = new Map(moved(this.#shown).map((showing) => [showing.label, showing]));
    const arriving = new Set<string>();
    this.#shown = [...place(supply, [...before.keys()], view.stance)].map(([label, earlier]) => {
      const showing = earlier && before.get(earlier);
      if (showing) before.delete(earlier);
      else arriving.add(label.look.key);
      return { label, opacity: showing?.opacity ?? 0 };
    });
    // A name that comes back at another spot goes at once, so that it is never there twice.
    this.#leaving = [...moved(this.#leaving), ...before.values()].filter(
      ({ label }) => !arriving.has(label.look.key),
    );
    for (const { label } of this.#shown) prepare(label, devicePixelRatio);
    [this.#chosen, this.#drawn] = [view, null];
  }

  /** The `opacities` are those of the layers, by their heights. */
  draw(view: View, opacities: readonly number[]): void {
    if (view === this.#drawn && !this.isChanging && this.#opacities === opacities.join()) return;
    this.#opacities = opacities.join();
    const now = performance.now();
    const step = (now - this.#time) / FADE_MILLISECONDS;
    [this.#time, this.#drawn] = [now, view];
    for (const showing of this.#shown) showing.opacity = clamp(showing.opacity + step, 0, 1);
    this.#leaving = this.#leaving.filter((showing) => (showing.opacity -= step) > 0);

    const [{ element }, move] = [this, this.#into(view)];
    sizeTo(element, view.stance);
    const pen = element.getContext("2d");
    if (!pen) return;
    pen.resetTransform();
    pen.clearRect(0, 0, element.width, element.height);
    for (const { label, opacity: own } of [...this.#leaving, ...this.#shown.toReversed()]) {
      const spot = move(label);
      const opacity = own * (opacities[label.offer.height] ?? 1);
      if (spot) drawLabel(pen, label, spot, { opacity, density: devicePixelRatio });
    }
  }

  /** The names that are anchored in a view's window, even while they fade. */
  list(view: View): Label[] {
    const [{ width, height }, move] = [view.stance, this.#into(view)];
    return [...this.#shown, ...this.#leaving].flatMap(({ label }) => {
      const [{ look, position }, { x = -1, y = -1 }] = [label, (move(label)?.anchor ?? {}) as Partial<Point>];
      const isSeen = position !== null && x >= 0 && x <= width && y >= 0 && y <= height;
      return look.text && isSeen ? [{ text: look.text.text.words, x, y }] : [];
    });
  }

  /** The way from a label's spot to that of its ground in a view. A line is moved as a whole, as its anchor is. */
  #into(view: View): (spot: Spot) => Spot | null {
    const chosen = this.#chosen ?? view;
    if (chosen === view) return (spot) => spot;
    const move = fromView(chosen, view);
    return ({ look, anchor: earlier, on }) => {
      const anchor = move(earlier);
      if (!anchor || !on) return anchor && { look, anchor, on };
      const near = Affine.near(move, earlier, 1);
      const line = near && on.line.moved(near);
      return line && { look, anchor, on: { line, along: line.nearest(anchor) } };
    };
  }
}
