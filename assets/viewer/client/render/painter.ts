import type { Blend } from "../query.js";
import type { Mesh } from "./mesh.js";
import type { Sheet } from "./sheet.js";

/** One run of layers: its sheets with the best first, and how it lies on what is below. */
export interface Composite {
  readonly sheets: readonly Sheet[];
  readonly opacity: number;
  readonly blend: Blend;
}

/** What puts tiles on the page. */
export interface Painter {
  readonly canvas: HTMLCanvasElement;
  /** Whether it can bend a tile into another projection. */
  readonly warps: boolean;
  /** Draws some layers, bottom first. */
  draw(mesh: Mesh, layers: readonly Composite[]): void;
  /** Lets go of all that it holds. */
  close(): void;
}

/** A canvas that fills the window. */
export function windowCanvas(className: string): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { className });
  canvas.style.cssText = "position: absolute; inset: 0; width: 100%; height: 100%";
  return canvas;
}

/** Gives a canvas the screen's own pixels, for a window of some CSS pixels. */
export function sizeTo(canvas: HTMLCanvasElement, size: { width: number; height: number }): void {
  const [width, height] = [
    Math.round(size.width * devicePixelRatio),
    Math.round(size.height * devicePixelRatio),
  ];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}
