import { Affine } from "../geometry.js";
import { fromPlane } from "../view/view.js";
import type { Mesh } from "./mesh.js";
import { type Composite, type Painter, sizeTo, windowCanvas } from "./painter.js";

/** The painter of a browser with no WebGL 2. It can only move, turn and scale tiles, so the map keeps to one frame. */
export class CanvasPainter implements Painter {
  readonly canvas = windowCanvas("mps-tiles");
  readonly warps = false;

  draw({ view }: Mesh, layers: readonly Composite[]): void {
    sizeTo(this.canvas, view.stance);
    const pen = this.canvas.getContext("2d");
    if (!pen) return;
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    const dense = Affine.scale(
      this.canvas.width / view.stance.width,
      this.canvas.height / view.stance.height,
    );
    const sheets = layers.flatMap((layer) =>
      layer.sheets.toReversed().map((sheet) => [sheet, layer] as const),
    );
    for (const [{ source, toTiles, slots }, { opacity, blend }] of sheets) {
      [pen.globalAlpha, pen.globalCompositeOperation] = [opacity, blend === "normal" ? "source-over" : blend];
      const [toPlane, toPixels] = [toTiles.inverse(), fromPlane(source.frame, view)];
      for (const { x, y, tile } of slots) {
        // A tile of an earlier frame is laid as it lies around its middle.
        const laid = Affine.near(
          (at) => toPixels(toPlane.apply({ x: x + at.x, y: y + at.y })),
          { x: 0.5, y: 0.5 },
          0.1,
        );
        if (!laid || !tile?.picture) continue;
        const { matrix } = laid.and(dense);
        // Opaque tiles overlap by a pixel's diagonal, or a hairline would show between them.
        const spare = (opacity === 1 && blend === "normal" ? 0.75 : 0) / Math.hypot(matrix[0], matrix[1]);
        pen.setTransform(...matrix);
        pen.drawImage(tile.picture, -spare, -spare, 1 + 2 * spare, 1 + 2 * spare);
      }
    }
  }

  close(): void {
    this.canvas.remove();
  }
}
