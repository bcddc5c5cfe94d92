import { type Frame, frameAt, type MpsFrame } from "./frame.js";
import {
  apart,
  between,
  clamp,
  DEGREE,
  distanceTo,
  pixelSize,
  type Place,
  type Point,
  RADIUS,
  wrap,
} from "./geometry.js";
import { type Level, levelOf } from "./scheme.js";
import type { Layout } from "./types.js";
import { ContinuousView, reachOf, ZOOMS } from "./view/continuous.js";
import { FramedView } from "./view/framed.js";
import type { Stance, View } from "./view/view.js";

/** How far the zoom may stray from a level before the next takes over. */
const ZOOM_SLACK = 0.15;
/** How far the centre may stray from a core: this many pixels, but at most each level's metres. */
const PIXEL_SLACK = 24;
const METRE_SLACK: Record<Level, number> = { 1: 300e3, 2: 300e3, 3: 100e3, 4: 10e3 };
/** The most radians from the centre to a corner of a view that the server fits. */
const WIDEST_FITTED = 1.4;

/** The share of its tilt that the map loses in a millisecond, and the most degrees that it turns in one. */
const EASING = 1 / 70;
const TURN_RATE = 0.24;
/** A greater tilt than this is left for when the finger lifts. */
const HELD_TILT = 40;
const POLAR_LATITUDE = 70;

/** Ground that has been taken hold of: a place, or a point of a pinned frame. */
export type Grip = Place | Point;

/** Where the map stands, and how it moves. It knows nothing of tiles or of the page. */
export class Camera {
  #stance: Stance;
  #layout: Layout = "continuous";
  #owner: MpsFrame;
  /** The pinned frame, and its point at the window's centre. */
  #pin: { frame: Frame; point: Point } | null = null;
  #view: View | null = null;
  /** Whether the tilt is to go even beside a pole, or to stay even far from one. */
  #wish: "north" | "tilt" | null = null;

  constructor(centre: Place, zoom: number) {
    this.#stance = { centre, zoom, tilt: 0, width: 1, height: 1 };
    this.#owner = frameAt(centre, levelOf(zoom));
  }

  get stance(): Stance {
    return this.#stance;
  }

  /** It is the same object until the camera moves. */
  get view(): View {
    const [stance, pin] = [this.#stance, this.#pin];
    return (this.#view ??= pin ? new FramedView(stance, pin.frame, pin.point) : this.#viewAt(stance));
  }

  /** The MPS frame that owns the centre, or that did a moment ago. */
  get owner(): MpsFrame {
    return this.#owner;
  }

  get pin(): { readonly frame: Frame; readonly point: Point } | null {
    return this.#pin;
  }

  get middle(): Point {
    return { x: this.#stance.width / 2, y: this.#stance.height / 2 };
  }

  set layout(layout: Layout) {
    if (layout !== this.#layout) [this.#layout, this.#view] = [layout, null];
  }

  /** Changes the size or the zoom. Where only the server can project, the map has to keep the centre up too. */
  change(changes: Partial<Stance>): void {
    [this.#stance, this.#view] = [{ ...this.#stance, ...changes }, null];
    if (!this.#pin && this.#hasStrayed())
      this.#owner = frameAt(this.#stance.centre, levelOf(this.#stance.zoom));
  }

  /** Centres the map on a place, in the frame that owns it. A tilt that is given stays until the map is next moved. */
  jump(centre: Place, zoom: number, tilt: number): void {
    [this.#pin, this.#owner, this.#wish] = [null, frameAt(centre, levelOf(zoom)), tilt === 0 ? null : "tilt"];
    this.change({ centre, zoom, tilt });
  }

  /** Centres a frame on its point for a place, upright, and keeps to that frame from then on. */
  keepTo(frame: Frame, centre: Place, point: Point): void {
    this.#pin = { frame, point };
    this.change({ centre, tilt: 0 });
  }

  /** Makes `settle` turn north up even beside a pole. */
  faceNorth(): void {
    this.#wish = "north";
  }

  /** Keeps `settle` from turning a map that has crossed a pole, or lets it do so again. */
  keepTilt(isKept: boolean): void {
    this.#wish = isKept && Math.abs(this.#stance.tilt) > 90 ? "tilt" : null;
  }

  /** The ground at a pixel, or null off the map. */
  grip(pixel: Point): Grip | null {
    const { view } = this;
    return this.#pin && view instanceof FramedView ? view.pointAt(pixel) : view.place(pixel);
  }

  /** Moves the map so that some ground comes to a pixel, or as near as it can. */
  hold(grip: Grip, pixel: Point): void {
    if ("lat" in grip) {
      this.change(this.#holding(grip, pixel));
      return;
    }
    const { x, y } = this.view.plane?.toPixels.apply(grip) ?? pixel;
    this.pan(x - pixel.x, y - pixel.y);
  }

  /** Moves the centre by pixels to the right and down, as far as the map goes. */
  pan(right: number, down: number): void {
    if (this.#pin) {
      this.#slide(this.#pin, right, down);
      return;
    }
    const { middle } = this;
    const ahead = this.#isUpright ? null : this.view.place({ x: middle.x + right, y: middle.y + down });
    this.change(this.#stepped(this.#stance, right, down));
    if (ahead) this.hold(ahead, middle);
  }

  /**
   * Turns the map part of the way to north up, and says whether it did. It turns around the pixel that is being held or
   * zoomed at, so that the ground there stays put.
   */
  settle(milliseconds: number, pivot: Point | null, isHeld: boolean): boolean {
    const [{ tilt }, { middle }] = [this.#stance, this];
    if (Math.abs(tilt) < 1e-3) {
      if (tilt !== 0) this.change({ tilt: 0 });
      this.#wish = null;
      return tilt !== 0;
    }
    // Turning around a pivot beyond the apex would add more tilt than it takes away.
    const steady = Math.min(1, (0.7 * this.#apex) / (apart(pivot ?? middle, middle) + 1));
    const isHindered = isHeld && (Math.abs(tilt) > HELD_TILT || steady < 1);
    const waits = this.#wish === "tilt" || isHindered || this.#isBesidePole;
    if (waits && this.#wish !== "north" && !this.#isUpright) return false;

    const around = pivot && this.#wish !== "north" ? between(middle, pivot, steady) : null;
    const grip = around && this.grip(around);
    const eased = Math.abs(tilt) < 0.02 ? tilt : tilt * (1 - Math.exp(-EASING * milliseconds));
    this.change({ tilt: tilt - clamp(eased, -TURN_RATE * milliseconds, TURN_RATE * milliseconds) });
    if (grip) this.hold(grip, around);
    return true;
  }

  #viewAt(stance: Stance): View {
    if (this.#layout === "continuous") return new ContinuousView(stance);
    const isFitted = this.#layout === "fitted" && reachOf(stance) <= WIDEST_FITTED;
    return isFitted ? new ContinuousView(stance, true) : FramedView.single(stance, this.#owner);
  }

  /** Whether it shows a map of the whole world, which has the poles at its top and its bottom. */
  get #isUpright(): boolean {
    return this.#layout === "continuous" ? this.#stance.zoom < ZOOMS.lambert : this.#owner.level === 1;
  }

  /** Pixels from the centre to where the meridians there would meet. */
  get #apex(): number {
    const { centre, zoom } = this.#stance;
    return RADIUS / Math.abs(Math.tan(centre.lat * DEGREE)) / pixelSize(zoom);
  }

  /** With north kept up, a drag would spin the map around a pole and never cross it. */
  get #isBesidePole(): boolean {
    const { centre, width, height } = this.#stance;
    return Math.abs(centre.lat) > POLAR_LATITUDE && this.#apex < Math.min(width, height) / 2;
  }

  /** A stance about some pixels away. The way there is a great circle, which keeps its direction in the window. */
  #stepped(stance: Stance, right: number, down: number): Stance {
    const [{ centre, tilt }, radians] = [stance, pixelSize(stance.zoom) / RADIUS];
    const [sinLat, cosLat] = [Math.sin(centre.lat * DEGREE), Math.cos(centre.lat * DEGREE)];
    if (this.#isUpright) {
      const lat = clamp(centre.lat - (down * radians) / DEGREE, -90, 90);
      return {
        ...stance,
        centre: { lat, lon: wrap(centre.lon + (right * radians) / Math.max(cosLat, 0.3) / DEGREE) },
      };
    }
    const [arc, azimuth] = [Math.hypot(right, down) * radians, Math.atan2(right, -down) + tilt * DEGREE];
    const [sin, cos, east, north] = [Math.sin(arc), Math.cos(arc), Math.sin(azimuth), Math.cos(azimuth)];
    const [x, y] = [cos * cosLat - sin * north * sinLat, sin * east];
    const lat = Math.atan2(cos * sinLat + sin * north * cosLat, Math.hypot(x, y)) / DEGREE;
    const lon = Math.atan2(y, x);
    // The direction of travel at the end, in the same axes, and then against the east and the north there.
    const [u, v, w] = [-sin * cosLat - cos * north * sinLat, cos * east, cos * north * cosLat - sin * sinLat];
    const outwards = u * Math.cos(lon) + v * Math.sin(lon);
    const arrival = Math.atan2(
      v * Math.cos(lon) - u * Math.sin(lon),
      w * Math.cos(lat * DEGREE) - outwards * Math.sin(lat * DEGREE),
    );
    return {
      ...stance,
      centre: { lat, lon: wrap(centre.lon + lon / DEGREE) },
      tilt: wrap(tilt + (arrival - azimuth) / DEGREE),
    };
  }

  /** The stance that has a place at a pixel, by Newton's method. A step that does not bring it nearer is shortened. */
  #holding(place: Place, pixel: Point): Stance {
    const where = (stance: Stance): Point => this.#viewAt(stance).pixel(place) ?? { x: NaN, y: NaN };
    let [stance, at] = [this.#stance, where(this.#stance)];
    for (let round = 0; round < 8 && apart(at, pixel) > 1e-5; round++) {
      const [right, down] = [where(this.#stepped(stance, 1, 0)), where(this.#stepped(stance, 0, 1))];
      const [a, b, c, d] = [right.x - at.x, right.y - at.y, down.x - at.x, down.y - at.y];
      const [x, y] = [pixel.x - at.x, pixel.y - at.y];
      // Where a step has no effect, as at the top of a map of the world, the ground is taken to follow it.
      const scale = a * d - b * c;
      const step =
        Math.abs(scale) > 1e-3
          ? { x: (d * x - c * y) / scale, y: (a * y - b * x) / scale }
          : { x: -x, y: -y };
      const longest = Math.min(1, (3 * apart(at, pixel)) / Math.hypot(step.x, step.y));
      const tries = [1, 1 / 2, 1 / 8].map((share) =>
        this.#stepped(stance, step.x * share * longest, step.y * share * longest),
      );
      const better = tries.find((next) => apart(where(next), pixel) < apart(at, pixel));
      if (!better) break;
      [stance, at] = [better, where(better)];
    }
    return stance;
  }

  /** Moves a pinned frame. Ever shorter steps along each axis take the centre up to the outline, and let it slide along it. */
  #slide({ frame, point }: { frame: Frame; point: Point }, right: number, down: number): void {
    let [at, { centre }] = [point, this.#stance];
    const pixel = pixelSize(this.#stance.zoom);
    const move = (x: number, y: number): boolean => {
      const next = { x: at.x + x * pixel, y: at.y - y * pixel };
      const place = frame.projection ? frame.projection.inverse(next) : isOnGrid(frame, next) && centre;
      if (place) [at, centre] = [next, place];
      return !!place;
    };
    for (let share = move(right, down) ? 0 : 1 / 2; share > 1 / 100; share /= 2) {
      move(right * share, 0);
      move(0, down * share);
    }
    this.keepTo(frame, centre, at);
  }

  #hasStrayed(): boolean {
    const [{ level, core }, { centre, zoom }] = [this.#owner, this.#stance];
    const slack = Math.min(PIXEL_SLACK * pixelSize(zoom), METRE_SLACK[level]);
    // The meridians of level 1 meet at the poles, where its cores are too thin to leave by any distance.
    const place = level === 1 ? { lat: 0, lon: centre.lon } : centre;
    const isInLevel = levelOf(zoom - ZOOM_SLACK) <= level && level <= levelOf(zoom + ZOOM_SLACK);
    return !isInLevel || distanceTo(core, place) > slack;
  }
}

function isOnGrid({ grid, metresPerUnit }: Frame, { x, y }: Point): boolean {
  return grid.matrices.slice(0, 1).every(({ resolution, columns, rows }) => {
    const tile = resolution * grid.tile_size;
    const [column, row] = [
      (x / metresPerUnit - grid.origin.x) / tile,
      (grid.origin.y - y / metresPerUnit) / tile,
    ];
    return column >= 0 && column <= columns && row >= 0 && row <= rows;
  });
}
