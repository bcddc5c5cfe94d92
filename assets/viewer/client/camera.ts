// The hand-over. Frames are laid on a table like sheets of paper, each so that it matches the one before at
// the window's centre. Gestures move the table, so all that lies on it stays in step, whatever its projection.

import { type Frame, frameAt, type MpsFrame, WORLD } from "./frame.js";
import {
  Affine,
  clamp,
  DEGREE,
  distanceTo,
  ORIGIN,
  pixelSize,
  type Place,
  type Point,
  RADIUS,
  wrap,
} from "./geometry.js";
import { northAt } from "./projection.js";
import { type Level, levelOf } from "./scheme.js";

/** How far the zoom may stray from a level before the next takes over. */
const ZOOM_SLACK = 0.15;
/** How far the centre may stray from a core: this many pixels, but at most each level's metres. */
const PIXEL_SLACK = 24;
const METRE_SLACK: Record<Level, number> = { 1: 300e3, 2: 300e3, 3: 100e3, 4: 10e3 };

/** The share of its tilt that the map loses in a millisecond, and the most degrees that it turns in one. */
const EASING = 1 / 70;
const TURN_RATE = 0.24;
/** A greater tilt than this is left for when the finger lifts. */
const HELD_TILT = 40;
const POLAR_LATITUDE = 70;

/** What the window shows, and in which frame. It knows nothing of tiles or of the page. */
export class Camera {
  width = 0;
  height = 0;
  zoom: number;
  /** The place at the window's centre. Where only the server can project, the map has to keep it up. */
  place: Place;
  #chosen: MpsFrame;
  #pinned: Frame | null = null;
  /** From the frame's plane to the table, and from there to metres right of and above the window's centre. */
  #laid = Affine.IDENTITY;
  #table = Affine.IDENTITY;
  #isFacingNorth = false;

  constructor(place: Place, zoom: number) {
    [this.place, this.zoom] = [place, zoom];
    this.#chosen = frameAt(place, levelOf(zoom));
    this.jump(place);
  }

  get frame(): Frame {
    return this.#pinned ?? this.#chosen;
  }

  get isPinned(): boolean {
    return this.#pinned !== null;
  }

  /** The point of the frame at the window's centre. */
  get point(): Point {
    return this.#pose.inverse().apply(ORIGIN);
  }

  /** Degrees by which the frame's plane is turned anticlockwise. */
  get angle(): number {
    return this.#pose.angle;
  }

  /** Degrees by which the map is turned anticlockwise from how it should lie. */
  get tilt(): number {
    return wrap(this.angle - this.#restingAngle);
  }

  get tableToPixels(): Affine {
    const scale = 1 / pixelSize(this.zoom);
    return this.#table.and(Affine.scale(scale, -scale)).and(Affine.shift(this.width / 2, this.height / 2));
  }

  get frameToPixels(): Affine {
    return this.#laid.and(this.tableToPixels);
  }

  /** Where the frame's point is in the window. On a map that repeats, it is the copy nearest the centre. */
  pixelOf({ x, y }: Point): Point {
    const worlds = this.frame.repeats ? Math.round((this.point.x - x) / WORLD) : 0;
    return this.frameToPixels.apply({ x: x + worlds * WORLD, y });
  }

  /** Moves the centre by metres to the right and upwards, as far as the map goes, and hands over if need be. */
  pan(right: number, up: number): void {
    if (!this.#move(Affine.shift(-right, -up))) {
      // Ever shorter steps along each axis take the centre up to the outline, and let it slide along it.
      for (let share = 1 / 2; share > 1 / 100; share /= 2) {
        this.#move(Affine.shift(-right * share, 0));
        this.#move(Affine.shift(0, -up * share));
      }
    }
    if (!this.#pinned && this.#hasStrayed()) this.#handOver();
  }

  /** Centres the frame that owns a place on it, north up. */
  jump(place: Place): void {
    const point = this.frame.projection?.forward(place);
    if (point) this.#slideTo(point);
    [this.place, this.#pinned, this.#chosen] = [place, null, frameAt(place, levelOf(this.zoom))];
    this.#lay(this.#chosen.projection.forward(place) ?? ORIGIN, this.#restingAngle);
  }

  /** Centres a frame on its point for a place, upright, and keeps to that frame from then on. */
  pin(frame: Frame, place: Place, point: Point): void {
    if (frame === this.frame) this.#slideTo(point);
    [this.place, this.#pinned] = [place, frame];
    this.#lay(point, 0);
  }

  /** Makes `settle` turn north up even beside a pole. */
  faceNorth(): void {
    this.#isFacingNorth = true;
  }

  /**
   * Turns the map part of the way to how it should lie, and says whether it did. It turns around the pixel
   * that is being held or zoomed at, so that the ground there stays put.
   */
  settle(milliseconds: number, pivot: Point | null, isHeld: boolean): boolean {
    const { tilt } = this;
    if (Math.abs(tilt) < 1e-3) this.#isFacingNorth = false;
    const waits = (isHeld && Math.abs(tilt) > HELD_TILT) || this.#isBesidePole;
    if (Math.abs(tilt) < 1e-3 || (waits && !this.#isFacingNorth)) return false;

    const eased = Math.abs(tilt) < 0.02 ? tilt : tilt * (1 - Math.exp(-EASING * milliseconds));
    const turn = Affine.turn(-clamp(eased, -TURN_RATE * milliseconds, TURN_RATE * milliseconds));
    const { x, y } = pivot && !this.#isFacingNorth ? this.#steadyPivot(pivot) : ORIGIN;
    if (!this.#move(Affine.shift(-x, -y).and(turn).and(Affine.shift(x, y)))) this.#move(turn);
    this.pan(0, 0);
    return true;
  }

  get #pose(): Affine {
    return this.#laid.and(this.#table);
  }

  /** Pinned frames and the whole world lie upright. All others have north up at the centre. */
  get #restingAngle(): number {
    return this.#pinned || this.#chosen.level === 1 ? 0 : -northAt(this.#chosen.projection, this.place);
  }

  /** Metres from the centre to where the meridians there would meet. */
  get #apex(): number {
    return RADIUS / Math.abs(Math.tan(this.place.lat * DEGREE));
  }

  /** With north kept up, a drag would spin the map around a pole and never cross it. */
  get #isBesidePole(): boolean {
    const reach = (Math.min(this.width, this.height) / 2) * pixelSize(this.zoom);
    return this.#chosen.level > 1 && Math.abs(this.place.lat) > POLAR_LATITUDE && this.#apex < reach;
  }

  /** Turning around a pivot beyond the apex adds more tilt than it takes away, so it is drawn in. */
  #steadyPivot(pixel: Point): Point {
    const size = pixelSize(this.zoom);
    const [x, y] = [(pixel.x - this.width / 2) * size, (this.height / 2 - pixel.y) * size];
    const share = Math.min(1, (0.7 * this.#apex) / (Math.hypot(x, y) + size));
    return { x: x * share, y: y * share };
  }

  /** Moves the table, unless that would take the centre off the map. */
  #move(step: Affine): boolean {
    const { projection, grid, metresPerUnit } = this.frame;
    const point = this.#pose.and(step).inverse().apply(ORIGIN);
    const place = projection ? projection.inverse(point) : this.place;
    const isOnGrid = grid.matrices.slice(0, 1).every(({ resolution, columns, rows }) => {
      const tile = resolution * grid.tile_size;
      const column = (point.x / metresPerUnit - grid.origin.x) / tile;
      const row = (grid.origin.y - point.y / metresPerUnit) / tile;
      return column >= 0 && column <= columns && row >= 0 && row <= rows;
    });
    if (!place || !(projection ?? isOnGrid)) return false;
    [this.place, this.#table] = [place, this.#table.and(step)];
    return true;
  }

  #hasStrayed(): boolean {
    const { level, core } = this.#chosen;
    const slack = Math.min(PIXEL_SLACK * pixelSize(this.zoom), METRE_SLACK[level]);
    // The meridians of level 1 meet at the poles, where its cores are too thin to leave by any distance.
    const place = level === 1 ? { lat: 0, lon: this.place.lon } : this.place;
    const isInLevel = levelOf(this.zoom - ZOOM_SLACK) <= level && level <= levelOf(this.zoom + ZOOM_SLACK);
    return !isInLevel || distanceTo(core, place) > slack;
  }

  #handOver(): void {
    const [from, to] = [this.#chosen, frameAt(this.place, levelOf(this.zoom))];
    // Matching north between two maps of the world would rock the whole ellipse to and fro.
    const bothWorld = from.level === 1 && to.level === 1;
    const turn = bothWorld ? 0 : northAt(from.projection, this.place) - northAt(to.projection, this.place);
    this.#chosen = to;
    this.#lay(to.projection.forward(this.place) ?? ORIGIN, this.angle + turn);
  }

  #slideTo(point: Point): void {
    const { x, y } = this.#pose.apply(point);
    this.#table = this.#table.and(Affine.shift(-x, -y));
  }

  /** Lays the frame on the table with a point under the window's centre. */
  #lay({ x, y }: Point, angle: number): void {
    this.#laid = Affine.shift(-x, -y).and(Affine.turn(angle)).and(this.#table.inverse());
  }
}
