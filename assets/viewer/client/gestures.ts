import { defaults } from "ol/interaction/defaults.js";
import OlMap from "ol/Map.js";
import Projection from "ol/proj/Projection.js";
import View from "ol/View.js";
import { clamp, MAX_ZOOM, ORIGIN, pixelSize, type Point } from "./geometry.js";

/**
 * OpenLayers' drag, wheel, pinch and keys, on an endless plane that stands for no projection. Only its
 * movements are read, so a hand-over interrupts no gesture and no glide.
 */
export class Gestures {
  readonly map: OlMap;
  /** The pixel that was last held or zoomed at, or null if the last gesture had none. */
  pivot: Point | null = null;
  readonly #view: View;
  readonly #fingers = new Map<number, Point>();
  #taken = ORIGIN;

  constructor(element: HTMLElement, zoom: number) {
    this.#view = new View({
      projection: new Projection({ code: "table", units: "m" }),
      center: [0, 0],
      zoom,
      maxResolution: pixelSize(0),
      maxZoom: MAX_ZOOM,
      smoothResolutionConstraint: false,
    });
    const interactions = defaults({ altShiftDragRotate: false, pinchRotate: false, shiftDragZoom: false });
    if (!element.hasAttribute("tabindex")) element.tabIndex = 0;
    this.map = new OlMap({ target: element, view: this.#view, controls: [], interactions });

    element.style.touchAction = "none";
    element.addEventListener("wheel", (event) => (this.pivot = this.#pixelOf(event)), { passive: true });
    element.addEventListener("keydown", () => (this.pivot = null));
    for (const type of [
      "pointerdown",
      "pointermove",
      "pointerup",
      "pointercancel",
      "pointerleave",
    ] as const) {
      element.addEventListener(type, (event) => this.#track(event));
    }
  }

  get zoom(): number {
    return clamp(this.#view.getZoom() ?? 0, 0, MAX_ZOOM);
  }

  get isHeld(): boolean {
    return this.#view.getInteracting();
  }

  get isActive(): boolean {
    return this.isHeld || this.#view.getAnimating();
  }

  /** The metres that the centre has moved to the right and upwards since the last call. */
  take(): Point {
    const [x = 0, y = 0] = this.#view.getCenter() ?? [];
    const moved = { x: x - this.#taken.x, y: y - this.#taken.y };
    this.#taken = { x, y };
    return moved;
  }

  /** Stops any glide, and sets the zoom at once. */
  reset(zoom: number): void {
    this.#view.cancelAnimations();
    this.#view.setZoom(zoom);
    this.take();
    this.pivot = null;
  }

  zoomBy(steps: number): void {
    this.pivot = null;
    this.#view.cancelAnimations();
    this.#view.animate({ zoom: clamp(Math.round(this.zoom + steps), 0, MAX_ZOOM), duration: 250 });
  }

  #track(event: PointerEvent): void {
    if (event.buttons === 0 || event.type === "pointerleave") {
      this.#fingers.delete(event.pointerId);
      return;
    }
    const fingers = [...this.#fingers.set(event.pointerId, this.#pixelOf(event)).values()];
    const mean = (axis: keyof Point): number =>
      fingers.reduce((sum, finger) => sum + finger[axis], 0) / fingers.length;
    this.pivot = { x: mean("x"), y: mean("y") };
  }

  #pixelOf(event: MouseEvent): Point {
    const [x = 0, y = 0] = this.map.getEventPixel(event);
    return { x, y };
  }
}
