import type { Camera, Grip } from "./camera.js";
import { clamp, MAX_ZOOM, ORIGIN, type Point } from "./geometry.js";

/** The milliseconds in which what is left of a zoom, of a key's step and of a glide shrinks by a factor of e. */
const [ZOOMING, STEPPING, GLIDING] = [55, 45, 300];

/** The movements that have been asked for and are not yet done. Each picture does its share of them. */
export class Motion {
  /** The pixel that was last held or zoomed at, or null if the last movement had none. */
  pivot: Point | null = null;
  /** The ground under the fingers, and the pixel at which it was last put. */
  #held: { grip: Grip | null; pixel: Point } | null = null;
  #zoom: { goal: number; grip: Grip | null; milliseconds: number } | null = null;
  #pan: { left: Point; milliseconds: number } | null = null;

  constructor(private readonly camera: Camera) {}

  get isHeld(): boolean {
    return this.#held !== null;
  }

  get isActive(): boolean {
    return this.isHeld || this.#zoom !== null || this.#pan !== null;
  }

  /** The zoom that it is on its way to. */
  get goal(): number {
    return this.#zoom?.goal ?? this.camera.stance.zoom;
  }

  stop(): void {
    [this.#held, this.#zoom, this.#pan, this.pivot] = [null, null, null, null];
  }

  /** Takes hold of the ground at a pixel. */
  grab(pixel: Point): void {
    this.stop();
    this.camera.keepTilt(false);
    [this.#held, this.pivot] = [{ grip: this.camera.grip(pixel), pixel }, pixel];
  }

  /** Brings that ground to another pixel, at a zoom. */
  drag(pixel: Point, zoom: number): void {
    if (!this.#held) {
      this.grab(pixel);
      return;
    }
    this.pivot = pixel;
    if (zoom !== this.goal) this.#zoom = { goal: clamp(zoom, 0, MAX_ZOOM), grip: null, milliseconds: 0 };
  }

  /** Lets go of it, while it moves by so many pixels in a millisecond. */
  release({ x, y }: Point = ORIGIN): void {
    this.advance(0);
    this.#held = null;
    if (x !== 0 || y !== 0) this.#pan = { left: { x: -x * GLIDING, y: -y * GLIDING }, milliseconds: GLIDING };
  }

  /** Zooms around a pixel, or else around the centre. */
  zoomTo(zoom: number, pixel: Point | null): void {
    const isSame = this.#zoom && pixel?.x === this.pivot?.x && pixel?.y === this.pivot?.y;
    const grip = isSame ? (this.#zoom?.grip ?? null) : pixel && this.camera.grip(pixel);
    [this.#zoom, this.#pan, this.pivot] = [
      { goal: clamp(zoom, 0, MAX_ZOOM), grip, milliseconds: ZOOMING },
      null,
      pixel,
    ];
  }

  /** Moves the centre by pixels to the right and down. */
  step(right: number, down: number): void {
    const { x, y } = this.#pan?.milliseconds === STEPPING ? this.#pan.left : ORIGIN;
    [this.#pan, this.pivot] = [{ left: { x: x + right, y: y + down }, milliseconds: STEPPING }, null];
  }

  /** Moves the camera as far as is due after some time. */
  advance(elapsed: number): void {
    const [{ camera, pivot }, zoom, pan, held] = [this, this.#zoom, this.#pan, this.#held];
    const due = (milliseconds: number): number =>
      milliseconds > 0 ? 1 - Math.exp(-elapsed / milliseconds) : 1;
    if (zoom) {
      const left = (zoom.goal - camera.stance.zoom) * (1 - due(zoom.milliseconds));
      if (Math.abs(left) < 2e-3) this.#zoom = null;
      camera.change({ zoom: this.#zoom ? zoom.goal - left : zoom.goal });
      if (zoom.grip && pivot) camera.hold(zoom.grip, pivot);
    }
    if (held && pivot && (pivot !== held.pixel || zoom)) {
      // Off the map there is no ground to hold, and the map only follows the finger.
      if (held.grip && camera.grip(pivot)) camera.hold(held.grip, pivot);
      else camera.pan(held.pixel.x - pivot.x, held.pixel.y - pivot.y);
      this.#held = { grip: camera.grip(pivot) && (held.grip ?? camera.grip(pivot)), pixel: pivot };
    }
    if (pan) {
      const { x, y } = pan.left;
      const share = Math.hypot(x, y) < 1 ? 1 : due(pan.milliseconds);
      camera.pan(x * share, y * share);
      // Or the next step up would lead back to the pole that the last one crossed.
      if (pan.milliseconds === STEPPING) camera.keepTilt(true);
      this.#pan = share < 1 ? { ...pan, left: { x: x * (1 - share), y: y * (1 - share) } } : null;
    }
  }
}
