import type { Camera } from "./camera.js";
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
import { fetchPicture, queryOf, type Server, type Slice } from "./server.js";
import { Still } from "./still.js";

const MAX_SIDE = 4096;

interface Piece {
  frame: MpsFrame;
  core: Bounds;
  toTable: Affine;
}

/** One view as the server lays it out in pieces: its picture, and where each piece lies. */
export class Mosaic {
  private constructor(
    readonly still: Still,
    private readonly pieces: Piece[],
  ) {}

  /** The mosaic of what a camera shows now. */
  static async fetch(
    server: Server,
    layers: readonly string[],
    slice: Slice,
    camera: Camera,
  ): Promise<Mosaic> {
    // The server draws north up, so beside a pole the picture has to cover a window that is turned.
    const { place, zoom, tilt } = camera;
    const [sin, cos] = [Math.abs(Math.sin(tilt * DEGREE)), Math.abs(Math.cos(tilt * DEGREE))];
    const width = Math.min(Math.round(camera.width * cos + camera.height * sin), MAX_SIDE);
    const height = Math.min(Math.round(camera.width * sin + camera.height * cos), MAX_SIDE);
    const toTable = Affine.shift(-width / 2, -height / 2)
      .and(Affine.turn(-tilt))
      .and(Affine.shift(camera.width / 2, camera.height / 2))
      .and(camera.tableToPixels.inverse());

    const viewport = { ...place, zoom, width, height };
    const [{ level, pieces }, picture] = await Promise.all([
      server.mosaic(viewport),
      fetchPicture(server.picture(layers, "webp", viewport, { layout: "mosaic", ...queryOf(slice) })),
    ]);
    const laid = pieces.map(({ core, matrix }) => {
      // A band is drawn from its frame on the centre's meridian.
      const inside = widthOf(core) === 360 ? { ...middleOf(core), lon: place.lon } : middleOf(core);
      return { frame: frameAt(inside, level), core, toTable: new Affine(matrix).and(toTable) };
    });
    return new Mosaic(new Still(canvasOf(picture), toTable), laid);
  }

  /** What lies at a point of the table, or null in a gap. */
  at(onTable: Point): { frame: MpsFrame; point: Point; place: Place } | null {
    for (const { frame, core, toTable } of this.pieces) {
      const point = toTable.inverse().apply(onTable);
      const place = frame.projection.inverse(point);
      if (place && distanceTo(core, place) === 0) return { frame, point, place };
    }
    return null;
  }

  /** Where a place lies on the table, or null if no piece holds it. */
  find(place: Place): Point | null {
    const piece = this.pieces.find(({ core }) => distanceTo(core, place) === 0);
    const point = piece?.frame.projection.forward(place);
    return piece && point ? piece.toTable.apply(point) : null;
  }
}

function canvasOf(bitmap: ImageBitmap): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), {
    width: bitmap.width,
    height: bitmap.height,
  });
  canvas.className = "mps-mosaic";
  canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmap);
  return canvas;
}
