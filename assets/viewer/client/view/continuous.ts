// The view whose projection is a smooth function of the centre, the zoom and the window. docs/viewer.md describes it.
//
// A pixel becomes a place in these steps:
//   1. A polynomial evens out the scale around the window's edge.
//   2. The plane is turned so that north is up, and corrected for the ellipsoid.
//   3. It is laid on the sphere by an azimuthal projection, which goes from Lambert's to the stereographic.
//   4. Longitudes are stretched by the inverse of Hammer's factor (Jenny 2012, "Adaptive composite map projections").

import { Affine, DEGREE, ease, ORIGIN, pixelSize, type Place, type Point, RADIUS } from "../geometry.js";
import { Aspect, AUTHALIC_RADIUS, Latitude } from "../latitude.js";
import { fitted, Polynomial, quotient } from "./fitting.js";
import type { Stance, View } from "./view.js";

/** The zooms at which the view is still Hammer's, is Lambert's azimuthal, and has become the fitted one. */
export const ZOOMS = { hammer: 1.5, lambert: 2.5, fitted: 4.5 } as const;
/** As a window's corners go from the first to the second of these radians, its fit fades to the plain azimuthal map. */
const [WIDEST_FIT, WIDEST] = [0.9, 1.3];

/** The radians of a great circle in the distance from a window's centre to a corner. */
export function reachOf({ zoom, width, height }: Stance): number {
  return ((Math.hypot(width, height) / 2) * pixelSize(zoom)) / RADIUS;
}

export class ContinuousView implements View {
  readonly plane = null;
  /** Hammer's factor, from 1/2 to 1. */
  readonly factor: number;
  /** How far the azimuthal projection has gone from Lambert's to the stereographic. */
  readonly conformity: number;
  readonly aspect: Aspect;
  readonly middle: { place: Place; isCut: boolean };
  /** Whether its outline may be in the window. It then has no polynomial and no correction. */
  readonly hasOutline: boolean;
  readonly #polynomial: Polynomial;
  /** From pixels to the polynomial's unit, and from that to radii of the sphere with north up. */
  readonly #steps: readonly [Affine, Affine];
  readonly #stepsBack: readonly [Affine, Affine];
  /** Half the rate at which the sphere's true radius grows to the north. */
  readonly #gradient: number;

  /** With `isFitted` it is the fitted view at any zoom. */
  constructor(
    readonly stance: Stance,
    isFitted = false,
  ) {
    const { centre, zoom, tilt, width, height } = stance;
    const [lat, reach] = [centre.lat * DEGREE, reachOf(stance)];
    const obliquity = isFitted ? 1 : ease(zoom, ZOOMS.hammer, ZOOMS.lambert);
    this.conformity = isFitted ? 1 : ease(zoom, ZOOMS.lambert, ZOOMS.fitted);
    this.factor = (1 + obliquity) / 2;
    const latitude = Latitude.AUTHALIC.towards(Latitude.CONFORMAL, this.conformity);
    this.middle = { place: { lat: centre.lat * obliquity, lon: centre.lon }, isCut: this.factor < 1 };
    this.aspect = new Aspect(this.middle.place, latitude);

    const fit = isFitted ? 1 : this.conformity * (1 - ease(reach, WIDEST_FIT, WIDEST));
    const radiusAt = (offset: number): number => Latitude.CONFORMAL.trueRadius(lat + offset);
    this.hasOutline = fit === 0;
    this.#polynomial = fit > 0 ? fitted(width, height, reach).weakened(fit) : Polynomial.IDENTITY;
    this.#gradient = (fit * Math.log(radiusAt(1e-3) / radiusAt(-1e-3))) / 4e-3;

    const corner = Math.hypot(width, height) / 2;
    const unit = (reach * RADIUS) / (AUTHALIC_RADIUS + this.conformity * (radiusAt(0) - AUTHALIC_RADIUS));
    const middle = (obliquity < 1 ? this.#project(centre) : null) ?? ORIGIN;
    this.#steps = [
      Affine.shift(-width / 2, -height / 2).and(Affine.scale(1 / corner, -1 / corner)),
      Affine.turn(-tilt * obliquity)
        .and(Affine.scale(unit, unit))
        .and(Affine.shift(middle.x, middle.y)),
    ];
    this.#stepsBack = [this.#steps[1].inverse(), this.#steps[0].inverse()];
  }

  /** For a view with an outline: from pixels to the azimuthal projection's plane. */
  get toAzimuthal(): Affine {
    return this.#steps[0].and(this.#steps[1]).and(Affine.scale(this.factor, 1));
  }

  place(pixel: Point): Place | null {
    const turned = this.#steps[1].apply(this.#polynomial.at(this.#steps[0].apply(pixel)));
    const point = corrected(turned, this.#gradient);
    const x = point.x * this.factor;
    const { y } = point;
    const spread = 4 + this.conformity * (x * x + y * y);
    // The square of the cosine of half the arc from the centre.
    const near = 1 - (x * x + y * y) / spread;
    if (!(near >= 0)) return null;
    const scale = 2 * Math.sqrt(near / spread);
    const east = x * scale;
    const north = y * scale;
    const up = 2 * near - 1;
    if (this.factor === 1) return this.aspect.place(east, north, up);
    const [lon, across] = [Math.atan2(east, up) / this.factor, Math.sqrt(east * east + up * up)];
    return Math.abs(lon) <= Math.PI
      ? this.aspect.place(across * Math.sin(lon), north, across * Math.cos(lon))
      : null;
  }

  pixel(place: Place): Point | null {
    const point = this.#project(place);
    const value = point && this.#stepsBack[0].apply(corrected(point, -this.#gradient));
    return value && this.#stepsBack[1].apply(this.#polynomial.solve(value));
  }

  #project(place: Place): Point | null {
    const direction = this.aspect.direction(place);
    let { east, up } = direction;
    if (this.factor < 1) {
      const [lon, across] = [Math.atan2(east, up) * this.factor, Math.sqrt(east * east + up * up)];
      [east, up] = [across * Math.sin(lon), across * Math.cos(lon)];
    }
    const scale = 2 / Math.sqrt((1 + up) * (2 - this.conformity * (1 - up)));
    return 1 + up > 1e-14 ? { x: (east * scale) / this.factor, y: direction.north * scale } : null;
  }
}

/** w / (1 − i·gradient·w): a conformal map whose scale falls to the north. The opposite gradient undoes it. */
function corrected(w: Point, gradient: number): Point {
  return quotient(w, { x: 1 + gradient * w.y, y: -gradient * w.x });
}
