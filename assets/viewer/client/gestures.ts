import { apart, ORIGIN, type Point } from "./geometry.js";
import type { Motion } from "./motion.js";

/** A press that moves further than so many pixels is a drag. A finger is less steady than a mouse. */
const STEADY = { mouse: 1, touch: 6 };
/** Two clicks within these milliseconds and these pixels are a double click. */
const DOUBLE = { milliseconds: 250, pixels: 16 };
/** The milliseconds of a drag's end that give its speed, and the least and the most pixels a millisecond that glide. */
const [RECENT, SLOWEST, FASTEST] = [100, 0.1, 4];
/** The pixels that a wheel scrolls for one zoom, and those that an arrow key moves. */
const [WHEEL, STEP] = [300, 128];

const ARROWS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [-STEP, 0],
  ArrowRight: [STEP, 0],
  ArrowUp: [0, -STEP],
  ArrowDown: [0, STEP],
};
const ZOOM_KEYS: Partial<Record<string, number>> = { "+": 1, "=": 1, "-": -1, _: -1 };

interface Listener {
  /** The motion has changed. */
  onChange: () => void;
  /** A pixel has been clicked, or with null the centre has been chosen by the keyboard. */
  onPick: (pixel: Point | null) => void;
}

/** Turns the mouse, fingers, the wheel and keys into motion. */
export class Gestures {
  readonly #fingers = new Map<number, Point>();
  /** Where the one press is that may yet be a click. */
  #press: Point | null = null;
  /** The spread of the fingers and the zoom, when their number last changed. */
  #start = { spread: 0, zoom: 0 };
  #trail: (Point & { time: number })[] = [];
  /** A click that may yet be the first of two. */
  #click: { pixel: Point; timer: ReturnType<typeof setTimeout> } | null = null;

  /** Presses count on the `surface`. The wheel and keys count anywhere on the `element`, until the `signal` ends all. */
  constructor(
    private readonly element: HTMLElement,
    surface: HTMLElement,
    private readonly motion: Motion,
    private readonly listener: Listener,
    signal: AbortSignal,
  ) {
    const options = { signal, passive: false };
    surface.style.touchAction = "none";
    surface.addEventListener("pointerdown", (event) => this.#down(event, surface), options);
    surface.addEventListener("pointermove", (event) => this.#move(event), options);
    surface.addEventListener("pointerup", (event) => this.#up(event), options);
    surface.addEventListener("pointercancel", (event) => this.#up(event), options);
    element.addEventListener("wheel", (event) => this.#wheel(event), options);
    element.addEventListener("keydown", (event) => this.#key(event), options);
    signal.addEventListener("abort", () => clearTimeout(this.#click?.timer));
  }

  #pixelOf({ clientX, clientY }: MouseEvent): Point {
    const { element } = this;
    const { left, top, width, height } = element.getBoundingClientRect();
    // A page may have scaled the element.
    const [x, y] = [
      ((clientX - left) * element.offsetWidth) / width,
      ((clientY - top) * element.offsetHeight) / height,
    ];
    return { x: x - element.clientLeft, y: y - element.clientTop };
  }

  get #middle(): Point {
    const all = [...this.#fingers.values()];
    return all.reduce((sum, { x, y }) => ({ x: sum.x + x / all.length, y: sum.y + y / all.length }), ORIGIN);
  }

  get #spread(): number {
    const [first, second] = this.#fingers.values();
    return first && second ? apart(first, second) : 0;
  }

  #regrip(): void {
    this.motion.release();
    this.motion.grab(this.#middle);
    [this.#press, this.#trail, this.#start] = [null, [], { spread: this.#spread, zoom: this.motion.goal }];
  }

  #down(event: PointerEvent, surface: HTMLElement): void {
    if (event.button !== 0) return;
    if (event.isTrusted) surface.setPointerCapture(event.pointerId);
    this.#fingers.set(event.pointerId, this.#pixelOf(event));
    const stopsAGlide = this.motion.isActive;
    if (this.#fingers.size > 1 || stopsAGlide) this.#regrip();
    if (this.#fingers.size === 1) this.#press = this.#middle;
    this.listener.onChange();
  }

  #move(event: PointerEvent): void {
    if (!this.#fingers.has(event.pointerId)) return;
    const [pixel, press] = [this.#pixelOf(event), this.#press];
    const steady = event.pointerType === "mouse" ? STEADY.mouse : STEADY.touch;
    if (press && apart(press, pixel) <= steady) return;
    // The few pixels that tell a drag from a click do not move the map.
    if (press && apart(press, pixel) <= steady + 2) this.#fingers.set(event.pointerId, pixel);
    if (press) this.#regrip();
    this.#fingers.set(event.pointerId, pixel);
    const [{ spread, zoom }, middle] = [this.#start, this.#middle];
    this.motion.drag(
      middle,
      spread > 0 ? zoom + Math.log2(Math.max(this.#spread, 1) / spread) : this.motion.goal,
    );
    this.#trail = [
      ...this.#trail.filter(({ time }) => event.timeStamp - time < RECENT),
      { ...middle, time: event.timeStamp },
    ];
    this.listener.onChange();
  }

  #up(event: PointerEvent): void {
    if (!this.#fingers.delete(event.pointerId)) return;
    const press = this.#press;
    if (this.#fingers.size > 0) this.#regrip();
    else this.motion.release(event.type === "pointerup" ? this.#velocity(event.timeStamp) : ORIGIN);
    if (press && event.type === "pointerup") this.#clicked(press, event.shiftKey);
    [this.#press, this.#trail] = [null, []];
    this.listener.onChange();
  }

  #velocity(now: number): Point {
    const recent = this.#trail.filter(({ time }) => now - time < RECENT);
    const [first, last] = [recent[0], recent.at(-1)];
    if (!first || !last || now <= first.time || matchMedia("(prefers-reduced-motion: reduce)").matches)
      return ORIGIN;
    const speed = apart(first, last) / (now - first.time);
    const scale = speed < SLOWEST ? 0 : Math.min(1, FASTEST / speed) / (now - first.time);
    return { x: (last.x - first.x) * scale, y: (last.y - first.y) * scale };
  }

  #clicked(pixel: Point, isOutwards: boolean): void {
    const earlier = this.#click;
    clearTimeout(earlier?.timer);
    this.#click = null;
    if (earlier && apart(earlier.pixel, pixel) <= DOUBLE.pixels) {
      this.motion.zoomTo(this.motion.goal + (isOutwards ? -1 : 1), pixel);
      return;
    }
    if (earlier) this.listener.onPick(earlier.pixel);
    const pick = (): void => {
      this.#click = null;
      this.listener.onPick(pixel);
    };
    this.#click = { pixel, timer: setTimeout(pick, DOUBLE.milliseconds) };
  }

  #wheel(event: WheelEvent): void {
    // A popup's own text may have to be scrolled.
    if (event.target instanceof Element && event.target.closest(".mps-popup")) return;
    event.preventDefault();
    // A pinch on a touchpad comes as a slow wheel with the control key.
    const pixels = event.deltaY * ([1, 40, WHEEL][event.deltaMode] ?? 1) * (event.ctrlKey ? 3 : 1);
    this.motion.zoomTo(this.motion.goal - pixels / WHEEL, this.#pixelOf(event));
    this.listener.onChange();
  }

  #key(event: KeyboardEvent): void {
    if (event.target !== this.element || event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, steps] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (arrow) this.motion.step(...arrow);
    else if (steps) this.motion.zoomTo(this.motion.goal + steps, null);
    else if (event.key === "Enter") this.listener.onPick(null);
    else return;
    event.preventDefault();
    this.listener.onChange();
  }
}
