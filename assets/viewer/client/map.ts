import { Camera } from "./camera.js";
import { fit } from "./fit.js";
import { fetchFrame, type Frame } from "./frame.js";
import {
  between,
  type Bounds,
  checked,
  clamp,
  MAX_ZOOM,
  ORIGIN,
  pixelSize,
  type Place,
  type Point,
  wrap,
} from "./geometry.js";
import type { Host } from "./geojson/layer.js";
import { Gestures } from "./gestures.js";
import { persistent } from "./latest.js";
import { Motion } from "./motion.js";
import { checkedLook, type Look, type Slice } from "./query.js";
import type { LayerInfo } from "./replies.js";
import { Server } from "./server.js";
import { Stage } from "./stage.js";
import type { Label, Layout } from "./types.js";
import { FramedView } from "./view/framed.js";
import type { Stance, View } from "./view/view.js";

export interface MapOptions {
  /** The stack of layers, bottom first. The default is `["earth"]`. */
  layers?: readonly string[];
  centre?: Place;
  zoom?: number;
  /** The server's address. The default is where this module came from, so a bundled page has to give it. */
  server?: string | URL | Server;
  /** The secret of a key, for private layers. Whoever sees the page can read it. */
  key?: string | null;
  /** The default is `"continuous"`. */
  layout?: Layout;
  /** A layer such as `"world"`, which is drawn in place of the bottom one past its last zoom and away from its ground. */
  fallback?: string | null;
}

/** What is under a pixel. `point` is in the frame's own unit. */
export interface Reading {
  place: Place;
  frame: string;
  point: Point;
}

/** Each event's name, and what its listener is given. */
export interface MapEvents {
  /** Places have moved in the window. */
  move: undefined;
  /** The map has stopped moving. */
  rest: undefined;
  /** Another frame has taken over. */
  frame: string;
  /** A pixel was clicked or tapped, or Enter was pressed on the centre. */
  pick: Point;
  error: Error;
}

const MERCATOR_LIMIT = 85.05;

/** The points at which a pinned frame is searched for its edge. */
const EDGE_STEPS = 64;

/** A map whose projection follows its centre and its zoom. */
export class MpsMap {
  readonly element: HTMLElement;
  readonly server: Server;
  /** @internal What holds markers and popups. A press in it does not reach the map. */
  readonly overlay = document.createElement("div");
  readonly #drawings = document.createElement("div");
  readonly #viewport = document.createElement("div");
  readonly #camera: Camera;
  readonly #motion: Motion;
  readonly #stage: Stage;
  readonly #events = new EventTarget();
  readonly #life = new AbortController();
  readonly #askCentre = persistent(
    () => this.#fetchCentre(),
    (error) => this.#fail(error),
    this.#life.signal,
  );
  /** The count of things that layers of the page's own are waiting for. */
  #waits = 0;
  #pinned: Frame | null = null;
  /** The last point of a pinned frame that was at the centre and on the map. */
  #onMap = ORIGIN;
  /** Counts of the calls to `pin` and `goTo`, so that a late reply to an earlier call is dropped. */
  #pins = 0;
  #jumps = 0;
  /** The view and the frame of the last picture, when it was drawn, and whether the map has moved since it last rested. */
  #view: View | null = null;
  #frame = "";
  #time = 0;
  #hasMoved = false;
  #isDue = false;

  /** Fills an element, or the element with an id. The element needs a height. */
  constructor(target: HTMLElement | string, options: MapOptions = {}) {
    const {
      layers = ["earth"],
      centre = { lat: 30, lon: 0 },
      zoom = 2,
      layout = "continuous",
      fallback = null,
    } = options;
    const element = typeof target === "string" ? document.getElementById(target) : target;
    if (!element) throw new Error(`The page has no element with the id ${JSON.stringify(target)}.`);
    const [{ signal }, onChange] = [this.#life, (): void => this.#redraw()];
    this.element = element;
    this.server = options.server instanceof Server ? options.server : new Server(options.server, options.key);
    this.#camera = new Camera(checked(centre), checkedZoom(zoom));
    this.#motion = new Motion(this.#camera);
    const onMosaic = (): void => this.#emit("move", undefined);
    this.#stage = new Stage(
      this.#camera,
      this.server,
      { onChange, onMosaic, onError: (error) => this.#fail(error) },
      signal,
    );

    // With `clip`, the focus cannot scroll the map to a marker that is outside it.
    this.#viewport.className = "mps-viewport";
    this.#viewport.style.cssText =
      "position: relative; width: 100%; height: 100%; overflow: hidden; overflow: clip";
    for (const { style } of [this.#drawings, this.overlay])
      style.cssText = "position: absolute; inset: 0; pointer-events: none";
    this.#viewport.append(this.#stage.element, this.#drawings, this.overlay);
    element.append(this.#viewport);
    if (!element.hasAttribute("tabindex")) element.tabIndex = 0;
    const onPick = (pixel: Point | null): void => this.#emit("pick", pixel ?? this.middle);
    new Gestures(element, this.#stage.element, this.#motion, { onChange, onPick }, signal);
    const observer = new ResizeObserver(() => this.#measure());
    observer.observe(this.#viewport);
    signal.addEventListener("abort", () => observer.disconnect());
    this.#measure();
    [this.#stage.fallback, this.layout, this.layers] = [fallback, layout, layers];
  }

  get centre(): Place {
    return this.#camera.stance.centre;
  }

  get zoom(): number {
    return this.#camera.stance.zoom;
  }

  /** The id of the frame whose plane is shown, or else of the one that owns the centre. The element's `data-frame` has it too. */
  get frame(): string {
    return this.#camera.view.plane?.frame.id ?? this.#fittedFrame ?? this.#camera.owner.id;
  }

  /** The id of the pinned frame, or null while MPS chooses. */
  get pinned(): string | null {
    return this.#pinned?.id ?? null;
  }

  /** Degrees by which the map is turned anticlockwise from north up. At rest it is zero, unless it has come by a pole. */
  get tilt(): number {
    return this.#camera.stance.tilt;
  }

  /** Whether the window shows one frame's plane as it is, and not a projection of its own. */
  get isFramed(): boolean {
    return this.#camera.view.plane !== null;
  }

  /** The pixel at the window's centre. */
  get middle(): Point {
    return this.#camera.middle;
  }

  get layers(): readonly string[] {
    return this.#stage.layers;
  }

  set layers(layers: readonly string[]) {
    this.#stage.layers = [...layers];
    this.#redraw();
  }

  /** For layers with times or levels, the slice that each shows. The last picture stays until the next is whole. */
  get slices(): ReadonlyMap<string, Slice> {
    return this.#stage.slices;
  }

  set slices(slices: ReadonlyMap<string, Slice>) {
    this.#stage.slices = new Map(slices);
    this.#redraw();
  }

  /** For some layers, keys such as `opacity` and `colormap` that are laid over those of the server's config. */
  get looks(): ReadonlyMap<string, Look> {
    return this.#stage.looks;
  }

  set looks(looks: ReadonlyMap<string, Look>) {
    this.#stage.looks = new Map([...looks].map(([name, look]) => [name, checkedLook(look)]));
    this.#redraw();
  }

  /** @internal What a layer that is drawn in the page needs of the map. */
  get host(): Host {
    const wait = <Result>(promise: Promise<Result>): Promise<Result> => {
      this.#waits++;
      this.#redraw();
      return promise.finally(() => {
        this.#waits--;
        this.#redraw();
      });
    };
    const [{ view }, pieces, { signal }] = [this.#camera, this.#stage.mosaic?.pieces ?? null, this.#life];
    return { element: this.#drawings, view, pieces, signal, wait, fail: (error) => this.#fail(error) };
  }

  get layout(): Layout {
    return this.#stage.layout;
  }

  set layout(layout: Layout) {
    this.#stage.layout = layout;
    this.#camera.layout = this.#stage.shownLayout;
    this.#redraw();
  }

  /** The names that the vector layers show in the window. */
  get labels(): Label[] {
    return this.#stage.labels;
  }

  /** Calls a listener on each event, until the function that is returned is called. */
  on<Name extends keyof MapEvents>(name: Name, listener: (detail: MapEvents[Name]) => void): () => void {
    const relay = (event: Event): void => listener((event as CustomEvent<MapEvents[Name]>).detail);
    this.#events.addEventListener(name, relay);
    return () => this.#events.removeEventListener(name, relay);
  }

  /**
   * Centres the map on a place, turned anticlockwise by `tilt` degrees. If a pinned frame does not show the place, the map
   * stays where it is and sends an `error`.
   */
  async goTo(place: Place, zoom = this.zoom, tilt = 0): Promise<void> {
    if (!Number.isFinite(tilt)) throw new RangeError(`The tilt is ${tilt}, but must be a number of degrees.`);
    if (await this.#centreOn(checked(place), checkedZoom(zoom), wrap(tilt))) return;
    this.#fail(new RangeError(`The frame ${this.frame} does not show that place.`));
  }

  /** Shows all of a box. */
  fit(bounds: Bounds, maxZoom = MAX_ZOOM): Promise<void> {
    const { centre, zoom } = fit(bounds, this.element.clientWidth || 256, this.element.clientHeight || 256);
    return this.goTo(centre, Math.min(zoom, maxZoom));
  }

  /** Keeps to one frame of any kind, or with null lets MPS choose again. One that does not show the centre goes to its own. */
  async pin(id: string | null): Promise<void> {
    const turn = ++this.#pins;
    const frame = id === null ? null : await fetchFrame(this.server, id);
    if (turn !== this.#pins) return;
    this.#pinned = frame;
    if (!(await this.#centreOn(this.centre, this.zoom, 0)) && frame)
      await this.#centreOn(frame.centre, this.zoom, 0, ORIGIN);
  }

  /** Glides to the whole zoom that is this many steps away. */
  zoomBy(steps: number): void {
    this.#motion.zoomTo(Math.round(this.#motion.goal + steps), null);
    this.#redraw();
  }

  /** Turns north up, even beside a pole. */
  faceNorth(): void {
    this.#camera.faceNorth();
    this.#redraw();
  }

  /** What is under each pixel: null off the map, and in a mosaic's gap. */
  async read(pixels: readonly Point[]): Promise<(Reading | null)[]> {
    const [{ view, owner, middle }, { mosaic }, fitted] = [this.#camera, this.#stage, this.#fittedFrame];
    if (mosaic) return pixels.map((pixel) => mosaic.at(pixel));
    if (view instanceof FramedView) {
      const [{ frame }, points] = [view.plane, pixels.map((pixel) => view.pointAt(pixel))];
      const places = await frame.inverse(points);
      return points.map(({ x, y }, index) => {
        const [place, point] = [places[index], { x: x / frame.metresPerUnit, y: y / frame.metresPerUnit }];
        return place ? { place, frame: frame.id, point } : null;
      });
    }
    const size = pixelSize(this.zoom);
    return pixels.map((pixel) => {
      const place = view.place(pixel);
      const onFitted = { x: (pixel.x - middle.x) * size, y: (middle.y - pixel.y) * size };
      const point = place && (fitted ? onFitted : owner.projection.forward(place));
      return point && { place, frame: fitted ?? owner.id, point };
    });
  }

  /** Where each place is in the window or beyond it: null if the map does not show it. */
  async pixelsOf(places: readonly Place[]): Promise<(Point | null)[]> {
    const [{ view, pin }, { mosaic }] = [this.#camera, this.#stage];
    if (!pin || pin.frame.projection) return places.map((place) => mosaic?.pixel(place) ?? view.pixel(place));
    const points = await pin.frame.forward(places);
    const now = this.#camera.view;
    if (!(now instanceof FramedView) || now.plane.frame !== pin.frame) return this.pixelsOf(places);
    return points.map((point) => point && now.pixelAt(point));
  }

  /** Asks the server for its layers again, and draws anew those whose data or config has changed. */
  refresh(): Promise<LayerInfo[]> {
    return this.#stage.refresh();
  }

  /** Takes the map off the page. */
  remove(): void {
    if (this.#life.signal.aborted) return;
    this.#life.abort();
    this.#viewport.remove();
    this.element.ariaBusy = null;
    delete this.element.dataset.frame;
  }

  /** The server's id for the window's own projection, while the fitted layout is at rest with north up. */
  get #fittedFrame(): string | null {
    const { view, stance } = this.#camera;
    const isFitted = this.layout === "fitted" && !view.plane && stance.tilt === 0 && !this.#motion.isActive;
    return isFitted ? fittedId(stance) : null;
  }

  /** It says whether the map could show the place. A pinned frame that cannot is centred on `otherwise`, if that is given. */
  async #centreOn(place: Place, zoom: number, tilt: number, otherwise?: Point): Promise<boolean> {
    const [frame, camera, turn] = [this.#pinned, this.#camera, ++this.#jumps];
    this.#motion.stop();
    this.#redraw();
    if (!frame) {
      camera.jump(place, zoom, tilt);
      return true;
    }
    const centre = frame.repeats
      ? { ...place, lat: clamp(place.lat, -MERCATOR_LIMIT, MERCATOR_LIMIT) }
      : place;
    const point = (await frame.forward([centre]))[0] ?? otherwise;
    if (point && turn === this.#jumps) {
      camera.keepTo(frame, centre, (this.#onMap = point));
      camera.change({ zoom });
      this.#redraw();
    }
    return !!point;
  }

  #measure(): void {
    const [width, height] = [
      Math.max(this.#viewport.clientWidth, 1),
      Math.max(this.#viewport.clientHeight, 1),
    ];
    const { stance } = this.#camera;
    if (width === stance.width && height === stance.height) return;
    this.#camera.change({ width, height });
    this.#redraw();
  }

  #redraw(): void {
    if (this.#isDue || this.#life.signal.aborted) return;
    this.#isDue = true;
    this.element.ariaBusy = "true";
    requestAnimationFrame((time) => {
      this.#isDue = false;
      if (!this.#life.signal.aborted) this.#draw(time);
    });
  }

  /** Moves the camera as far as is due, draws one picture, and tells the listeners. */
  #draw(time: number): void {
    const [camera, motion, stage] = [this.#camera, this.#motion, this.#stage];
    // The first picture of a movement has no earlier one to count from.
    const elapsed = this.#hasMoved ? clamp(time - this.#time, 1, 100) : 16;
    const point = camera.pin?.point;
    camera.layout = stage.shownLayout;
    motion.advance(elapsed);
    camera.settle(elapsed, motion.pivot, motion.isHeld);
    if (camera.pin?.point !== point && !camera.pin?.frame.projection) this.#askCentre();
    const moves = camera.view !== this.#view;
    [this.#view, this.#time] = [camera.view, time];
    stage.draw(!moves && !motion.isActive);

    if (this.#frame !== this.frame)
      this.#emit("frame", (this.element.dataset.frame = this.#frame = this.frame));
    if (moves) {
      this.#hasMoved = true;
      this.#emit("move", undefined);
    } else if (this.#hasMoved && !motion.isActive) {
      this.#hasMoved = false;
      this.#emit("rest", undefined);
    }
    // Only a picture that lies as the last one did shows that the map is at rest.
    if (moves || (motion.isActive && !motion.isHeld)) this.#redraw();
    if (!this.#life.signal.aborted)
      this.element.ariaBusy = String(this.#isDue || motion.isActive || !stage.isComplete || this.#waits > 0);
  }

  /** Asks the server for the place at a pinned frame's centre. If that has left the map, it is brought back to the edge. */
  async #fetchCentre(): Promise<void> {
    const [{ pin }, turn] = [this.#camera, this.#jumps];
    if (!pin) return;
    const way = Array.from({ length: EDGE_STEPS + 1 }, (_, step) =>
      between(pin.point, this.#onMap, step / EDGE_STEPS),
    );
    const places = await pin.frame.inverse(way);
    const nth = places.findIndex(Boolean);
    const [centre, point] = [places[nth], way[nth]];
    if (!centre || !point || turn !== this.#jumps) return;
    this.#onMap = point;
    if (nth > 0 && this.#camera.pin?.point === pin.point) this.#camera.keepTo(pin.frame, centre, point);
    else this.#camera.change({ centre });
    this.#redraw();
  }

  #emit<Name extends keyof MapEvents>(name: Name, detail: MapEvents[Name]): void {
    if (!this.#life.signal.aborted) this.#events.dispatchEvent(new CustomEvent(name, { detail }));
  }

  #fail(error: unknown): void {
    this.#emit("error", error instanceof Error ? error : new Error(String(error)));
  }
}

function fittedId({ centre, zoom, width, height }: Stance): string {
  // The server writes no exponent.
  const plain = (value: number): number => (Math.abs(value) < 1e-6 ? 0 : value);
  return ["fitted", ...[centre.lat, centre.lon, zoom, width, height].map(plain)].join("_");
}

function checkedZoom(zoom: number): number {
  if (Number.isFinite(zoom) && zoom >= 0 && zoom <= MAX_ZOOM) return zoom;
  throw new RangeError(`The zoom is ${zoom}, but must be from 0 to ${MAX_ZOOM}.`);
}
