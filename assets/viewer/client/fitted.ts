import type { Camera } from "./camera.js";
import { fetchFrame, type Frame } from "./frame.js";
import { Affine, pixelSize, type Place, type Point } from "./geometry.js";
import { type Hit, Print, type Printed } from "./print.js";
import { queryOf, type Server, type Slice } from "./server.js";
import type { Still } from "./still.js";

/** One view in the projection that the server makes for it. The server does the projecting too. */
export class Fitted implements Printed {
  private constructor(
    readonly still: Still,
    readonly frame: Frame,
    /** From the frame's metres. */
    private readonly toTable: Affine,
  ) {}

  /** The fitted view of what a camera shows now, or null if that is too much of the Earth. */
  static async fetch(
    server: Server,
    layers: readonly string[],
    slice: Slice,
    camera: Camera,
  ): Promise<Fitted | null> {
    const print = new Print(camera);
    const { viewport } = print;
    const [x, y, pixel] = [viewport.width / 2, viewport.height / 2, pixelSize(viewport.zoom)];
    const { frame: id } = await server.view(viewport, "fitted", { x, y });
    if (!id.startsWith("fitted")) return null;
    const [frame, still] = await Promise.all([
      fetchFrame(server, id),
      print.fetch(server, layers, { layout: "fitted", ...queryOf(slice) }),
    ]);
    return new Fitted(still, frame, new Affine([1 / pixel, 0, 0, -1 / pixel, x, y]).and(print.toTable));
  }

  async at(onTable: readonly Point[]): Promise<(Hit | null)[]> {
    const points = onTable.map((point) => this.toTable.inverse().apply(point));
    const places = await this.frame.inverse(points);
    return points.map((point, nth) =>
      places[nth] ? { frame: this.frame.id, point, place: places[nth] } : null,
    );
  }

  async find(places: readonly Place[]): Promise<(Point | null)[]> {
    return (await this.frame.forward(places)).map((point) => point && this.toTable.apply(point));
  }
}
