import { type Frame, frameAt, type MpsFrame, WORLD } from "../frame.js";
import { Affine, DEGREE, ORIGIN, pixelSize, type Place, type Point } from "../geometry.js";
import { northAt } from "../projection.js";
import { reachOf } from "./continuous.js";
import type { Stance, View } from "./view.js";

/** The latitude from which the pole's zone stands in for a cone with a gap. Nearer the equator, a region is truer. */
const POLAR = 45;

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

  /** The single layout, as the server has it: where a zone's cone would show its gap, another frame stands in. */
  static single(stance: Stance, owner: MpsFrame): FramedView {
    const [{ centre }, view] = [stance, FramedView.#upright(stance, owner)];
    if (owner.level !== 3 || !view.#hasGap) return view;
    const pole = { lat: 90 * Math.sign(centre.lat), lon: 0 };
    return FramedView.#upright(stance, Math.abs(centre.lat) >= POLAR ? frameAt(pole, 3) : frameAt(centre, 2));
  }

  /** A map of the whole world lies upright, and any other has north up at the centre. */
  static #upright(stance: Stance, frame: MpsFrame): FramedView {
    const { centre, tilt } = stance;
    const angle = frame.level === 1 ? 0 : tilt - northAt(frame.projection, centre);
    return new FramedView(stance, frame, frame.projection.forward(centre) ?? ORIGIN, angle);
  }

  /** A cone's gap starts at a pole and has no end, so it meets the edge of any window that it is in. */
  get #hasGap(): boolean {
    const { centre, width, height } = this.stance;
    if (Math.abs(centre.lat) + reachOf(this.stance) / DEGREE < 89) return false;
    for (let along = 0; along <= Math.max(width, height); along += 4) {
      const [x, y] = [Math.min(along, width), Math.min(along, height)];
      const edge = [
        { x, y: 0 },
        { x, y: height },
        { x: 0, y },
        { x: width, y },
      ];
      if (edge.some((pixel) => !this.place(pixel))) return true;
    }
    return false;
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
