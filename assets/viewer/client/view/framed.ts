import { type Frame, type MpsFrame, WORLD } from "../frame.js";
import { Affine, ORIGIN, pixelSize, type Place, type Point } from "../geometry.js";
import { northAt } from "../projection.js";
import type { Stance, View } from "./view.js";

/** A window on one frame's plane. */
export class FramedView implements View {
  readonly plane: { frame: Frame; toPixels: Affine };
  readonly #toPlane: Affine;

  /** `point` is at the window's centre, and the plane is turned anticlockwise by `angle` degrees. */
  constructor(
    readonly stance: Stance,
    frame: Frame,
    private readonly point: Point,
    angle = 0,
  ) {
    const scale = 1 / pixelSize(stance.zoom);
    const toPixels = Affine.shift(-point.x, -point.y)
      .and(Affine.turn(angle))
      .and(Affine.scale(scale, -scale))
      .and(Affine.shift(stance.width / 2, stance.height / 2));
    [this.plane, this.#toPlane] = [{ frame, toPixels }, toPixels.inverse()];
  }

  /** The single layout. A map of the whole world lies upright, and any other has north up at the centre. */
  static single(stance: Stance, frame: MpsFrame): FramedView {
    const { centre, tilt } = stance;
    const angle = frame.level === 1 ? 0 : tilt - northAt(frame.projection, centre);
    return new FramedView(stance, frame, frame.projection.forward(centre) ?? ORIGIN, angle);
  }

  pointAt(pixel: Point): Point {
    return this.#toPlane.apply(pixel);
  }

  /** On a map that repeats, it is the pixel of the copy nearest the centre. */
  pixelAt({ x, y }: Point): Point {
    const worlds = this.plane.frame.repeats ? Math.round((this.point.x - x) / WORLD) : 0;
    return this.plane.toPixels.apply({ x: x + worlds * WORLD, y });
  }

  place(pixel: Point): Place | null {
    return this.plane.frame.projection?.inverse(this.pointAt(pixel)) ?? null;
  }

  pixel(place: Place): Point | null {
    const point = this.plane.frame.projection?.forward(place);
    return point ? this.pixelAt(point) : null;
  }
}
