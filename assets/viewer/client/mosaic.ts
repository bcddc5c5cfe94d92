import type { Camera } from "./camera.js";
import { frameAt, type MpsFrame } from "./frame.js";
import { Affine, type Bounds, distanceTo, middleOf, type Place, type Point, widthOf } from "./geometry.js";
import { type Hit, Print, type Printed } from "./print.js";
import { queryOf, type Server, type Slice } from "./server.js";
import type { Still } from "./still.js";

interface Piece {
  frame: MpsFrame;
  core: Bounds;
  toTable: Affine;
}

/** One view as the server lays it out in pieces: its picture, and where each piece lies. */
export class Mosaic implements Printed {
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
    const print = new Print(camera);
    const { viewport, toTable } = print;
    const [{ level, pieces }, still] = await Promise.all([
      server.mosaic(viewport),
      print.fetch(server, layers, { layout: "mosaic", ...queryOf(slice) }),
    ]);
    const laid = pieces.map(({ core, matrix }) => {
      // A band is drawn from its frame on the centre's meridian.
      const inside = widthOf(core) === 360 ? { ...middleOf(core), lon: viewport.lon } : middleOf(core);
      return { frame: frameAt(inside, level), core, toTable: new Affine(matrix).and(toTable) };
    });
    return new Mosaic(still, laid);
  }

  at(onTable: readonly Point[]): Promise<(Hit | null)[]> {
    return Promise.resolve(onTable.map((point) => this.#hit(point)));
  }

  find(places: readonly Place[]): Promise<(Point | null)[]> {
    return Promise.resolve(places.map((place) => this.#point(place)));
  }

  #hit(onTable: Point): Hit | null {
    for (const { frame, core, toTable } of this.pieces) {
      const point = toTable.inverse().apply(onTable);
      const place = frame.projection.inverse(point);
      if (place && distanceTo(core, place) === 0) return { frame: frame.id, point, place };
    }
    return null;
  }

  #point(place: Place): Point | null {
    const piece = this.pieces.find(({ core }) => distanceTo(core, place) === 0);
    const point = piece?.frame.projection.forward(place);
    return piece && point ? piece.toTable.apply(point) : null;
  }
}
