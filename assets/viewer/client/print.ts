// A view that the server draws as one picture, once the map is at rest.

import type { Camera } from "./camera.js";
import type { Frame } from "./frame.js";
import { Affine, DEGREE, type Place, type Point } from "./geometry.js";
import { fetchPicture, type Server, type Viewport } from "./server.js";
import { Still } from "./still.js";

const MAX_SIDE = 4096;

/** What lies at a point of such a picture. `point` is in the frame's metres. */
export interface Hit {
  frame: string;
  point: Point;
  place: Place;
}

/** The picture, with its geometry. */
export interface Printed {
  readonly still: Still;
  /** The frame of all of it, if it has one. */
  readonly frame?: Frame;
  /** What lies at some points of the table, or null in a gap. */
  at(onTable: readonly Point[]): Promise<(Hit | null)[]>;
  /** Where some places lie on the table, or null for one that it does not hold. */
  find(places: readonly Place[]): Promise<(Point | null)[]>;
}

/** The picture that covers what a camera shows now. */
export class Print {
  readonly viewport: Viewport;
  /** From its pixels. */
  readonly toTable: Affine;

  constructor(camera: Camera) {
    // The server draws north up, so beside a pole the picture has to cover a window that is turned.
    const { place, zoom, tilt } = camera;
    const [sin, cos] = [Math.abs(Math.sin(tilt * DEGREE)), Math.abs(Math.cos(tilt * DEGREE))];
    const width = Math.min(Math.round(camera.width * cos + camera.height * sin), MAX_SIDE);
    const height = Math.min(Math.round(camera.width * sin + camera.height * cos), MAX_SIDE);
    this.viewport = { ...place, zoom, width, height };
    this.toTable = Affine.shift(-width / 2, -height / 2)
      .and(Affine.turn(-tilt))
      .and(Affine.shift(camera.width / 2, camera.height / 2))
      .and(camera.tableToPixels.inverse());
  }

  async fetch(
    server: Server,
    layers: readonly string[],
    query: Record<string, string | number>,
  ): Promise<Still> {
    const bitmap = await fetchPicture(server.picture(layers, "webp", this.viewport, query));
    const canvas = Object.assign(document.createElement("canvas"), {
      width: bitmap.width,
      height: bitmap.height,
    });
    canvas.className = "mps-mosaic";
    canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
    return new Still(canvas, this.toTable);
  }
}
