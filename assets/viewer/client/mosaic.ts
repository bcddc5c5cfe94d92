import { frameAt, type MpsFrame } from "./frame.js";
import {
  Affine,
  type Bounds,
  DEGREE,
  distanceTo,
  middleOf,
  type Place,
  type Point,
  widthOf,
} from "./geometry.js";
import { type Shown, versionedOf } from "./query.js";
import { fetchPicture } from "./requests.js";
import type { Server } from "./server.js";
import type { Stance } from "./view/view.js";

const MAX_SIDE = 4096;

export interface Piece {
  frame: MpsFrame;
  core: Bounds;
  toPixels: Affine;
}

/** One view as the server lays it out in pieces: its picture, and where each piece lies. */
export class Mosaic {
  private constructor(
    readonly element: HTMLElement,
    readonly pieces: readonly Piece[],
  ) {}

  static async fetch(server: Server, layers: readonly Shown[], stance: Stance): Promise<Mosaic> {
    // The server draws north up, so beside a pole the picture has to cover a window that is turned.
    const { centre, zoom, tilt } = stance;
    const [sin, cos] = [Math.abs(Math.sin(tilt * DEGREE)), Math.abs(Math.cos(tilt * DEGREE))];
    const width = Math.min(Math.round(stance.width * cos + stance.height * sin), MAX_SIDE);
    const height = Math.min(Math.round(stance.width * sin + stance.height * cos), MAX_SIDE);
    const toPixels = Affine.shift(-width / 2, -height / 2)
      .and(Affine.turn(-tilt))
      .and(Affine.shift(stance.width / 2, stance.height / 2));
    const viewport = { ...centre, zoom, width, height };
    const [{ level, pieces }, bitmap] = await Promise.all([
      server.mosaic(viewport),
      fetchPicture(
        server.picture(
          layers.map(({ name }) => name),
          "webp",
          viewport,
          { layout: "mosaic", ...versionedOf(layers) },
        ),
      ),
    ]);
    const canvas = Object.assign(document.createElement("canvas"), {
      width,
      height,
      className: "mps-mosaic",
    });
    canvas.style.cssText = `position: absolute; left: 0; top: 0; max-width: none; transform-origin: 0 0;
      transform: matrix(${toPixels.matrix.join()})`;
    canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
    const laid = pieces.map(({ core, matrix }) => {
      // A band is drawn from its frame on the centre's meridian.
      const inside = widthOf(core) === 360 ? { ...middleOf(core), lon: centre.lon } : middleOf(core);
      return { frame: frameAt(inside, level), core, toPixels: new Affine(matrix).and(toPixels) };
    });
    return new Mosaic(canvas, laid);
  }

  /** What lies at a pixel, or null in a gap. */
  at(pixel: Point): { frame: string; point: Point; place: Place } | null {
    for (const { frame, core, toPixels } of this.pieces) {
      const point = toPixels.inverse().apply(pixel);
      const place = frame.projection.inverse(point);
      if (place && distanceTo(core, place) === 0) return { frame: frame.id, point, place };
    }
    return null;
  }

  /** Null for a place that it does not hold. */
  pixel(place: Place): Point | null {
    const piece = this.pieces.find(({ core }) => distanceTo(core, place) === 0);
    const point = piece?.frame.projection.forward(place);
    return piece && point ? piece.toPixels.apply(point) : null;
  }
}
