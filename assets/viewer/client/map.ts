import { Camera } from "./camera.js";
import { fit } from "./fit.js";
import { fetchFrame, type Frame } from "./frame.js";
import { type Bounds, checked, clamp, MAX_ZOOM, ORIGIN, type Place, type Point } from "./geometry.js";
import { Gestures } from "./gestures.js";
import { latest } from "./latest.js";
import { Server, type Slice } from "./server.js";
import { Stage } from "./stage.js";
import type { Label, Layout } from "./types.js";

export interface MapOptions {
  /** The stack of layers, bottom first. The default is `["earth"]`. */
  layers?: readonly string[];
  centre?: Place;
  zoom?: number;
  /** The server's address. The default is where this module came from, so a bundled page has to give it. */
  server?: string | URL;
  /** The secret of a key, for private layers. Whoever sees the page can read it. */
  key?: string | null;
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

/** A map that hands over from frame to frame as it moves. */
export class MpsMap {
  readonly element: HTMLElement;
  readonly server: Server;
  readonly #camera: Camera;
  readonly #gestures: Gestures;
  readonly #stage: Stage;
  readonly #events = new EventTarget();
  readonly #askCentre = latest(
    () => this.#fetchCentre(),
    (error) => this.#fail(error),
  );
  #pinned: Frame | null = null;
  /** Counts of the calls to `pin` and `goTo`, so that a late reply to an earlier call is dropped. */
  #pins = 0;
  #jumps = 0;
  /** How the last picture lay, when it was drawn, and whether the map has moved since it last rested. */
  #pose = "";
  #time = 0;
  #hasMoved = false;

  /** Fills an element, or the element with an id. The element needs a height. */
  constructor(
    target: HTMLElement | string,
    { layers = ["earth"], centre = { lat: 30, lon: 0 }, zoom = 2, server, key }: MapOptions = {},
  ) {
    const element = typeof target === "string" ? document.getElementById(target) : target;
    if (!element) throw new Error(`The page has no element with the id ${JSON.stringify(target)}.`);
    this.element = element;
    this.server = new Server(server, key);
    this.#camera = new Camera(checked(centre), checkedZoom(zoom));
    this.#gestures = new Gestures(element, this.#camera.zoom);
    const { map } = this.#gestures;
    this.#stage = new Stage(map, this.#camera, this.server, {
      onPrinted: () => this.#emit("move", undefined),
      onError: (error) => this.#fail(error),
    });
    this.layers = layers;
    map.on("precompose", ({ frameState }) => this.#advance(frameState?.time ?? 0));
    map.on("postcompose", () => this.#finish());
    map.on("singleclick", ({ pixel: [x = 0, y = 0] }) => {
      this.#emit("pick", { x, y });
    });
    element.addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter" && target === element) this.#emit("pick", this.middle);
    });
  }

  get centre(): Place {
    return this.#camera.place;
  }

  get zoom(): number {
    return this.#camera.zoom;
  }

  /** The id of the frame in use. The element's `data-frame` has it too. */
  get frame(): string {
    return (this.#stage.printed?.frame ?? this.#camera.frame).id;
  }

  /** The id of the pinned frame, or null while MPS chooses. */
  get pinned(): string | null {
    return this.#pinned?.id ?? null;
  }

  /** Degrees by which the map is turned anticlockwise from north up. At rest it is zero, except beside a pole. */
  get tilt(): number {
    return this.#camera.tilt;
  }

  /** The pixel at the window's centre. */
  get middle(): Point {
    return { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 };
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

  get layout(): Layout {
    return this.#stage.layout;
  }

  set layout(layout: Layout) {
    this.#stage.layout = layout;
    this.#redraw();
  }

  /** The names that the vector layers show in the window. */
  get labels(): Label[] {
    return this.#stage.labels;
  }

  /** @internal What holds markers and popups. A press in it does not reach the map. */
  get overlay(): HTMLElement {
    return this.#gestures.map.getOverlayContainerStopEvent() ?? this.element;
  }

  /** Calls a listener on each event, until the function that is returned is called. */
  on<Name extends keyof MapEvents>(name: Name, listener: (detail: MapEvents[Name]) => void): () => void {
    const relay = (event: Event): void => listener((event as CustomEvent<MapEvents[Name]>).detail);
    this.#events.addEventListener(name, relay);
    return () => this.#events.removeEventListener(name, relay);
  }

  /** Centres the map on a place. A pinned frame that does not show the place goes to its own centre. */
  async goTo(place: Place, zoom = this.zoom): Promise<void> {
    const [frame, camera, turn] = [this.#pinned, this.#camera, ++this.#jumps];
    let centre = checked(place);
    if (frame?.repeats) centre = { ...centre, lat: clamp(centre.lat, -MERCATOR_LIMIT, MERCATOR_LIMIT) };
    camera.zoom = checkedZoom(zoom);
    this.#gestures.reset(camera.zoom);
    if (frame) {
      const [point, home] = await frame.forward([centre, frame.centre]);
      if (turn === this.#jumps) camera.pin(frame, point ? centre : frame.centre, point ?? home ?? ORIGIN);
    } else {
      camera.jump(centre);
    }
    this.#redraw();
  }

  /** Shows all of a box. */
  fit(bounds: Bounds, maxZoom = MAX_ZOOM): Promise<void> {
    const { centre, zoom } = fit(bounds, this.element.clientWidth || 256, this.element.clientHeight || 256);
    return this.goTo(centre, Math.min(zoom, maxZoom));
  }

  /** Keeps to one frame of any kind, or with null lets MPS choose again. */
  async pin(id: string | null): Promise<void> {
    const turn = ++this.#pins;
    const frame = id === null ? null : await fetchFrame(this.server, id);
    if (turn !== this.#pins) return;
    this.#pinned = frame;
    await this.goTo(this.centre);
  }

  /** Glides to the whole zoom that is this many steps away. */
  zoomBy(steps: number): void {
    this.#gestures.zoomBy(steps);
  }

  /** Turns north up, even beside a pole. */
  faceNorth(): void {
    this.#camera.faceNorth();
    this.#redraw();
  }

  /** What is under each pixel: null off the map, and in a mosaic's gap. */
  async read(pixels: readonly Point[]): Promise<(Reading | null)[]> {
    const { frame, frameToPixels, tableToPixels } = this.#measured();
    const { printed } = this.#stage;
    if (printed) return printed.at(pixels.map((pixel) => tableToPixels.inverse().apply(pixel)));
    const points = pixels.map((pixel) => frameToPixels.inverse().apply(pixel));
    const places = await frame.inverse(points);
    return points.map(({ x, y }, index) => {
      const place = places[index];
      return place
        ? { place, frame: frame.id, point: { x: x / frame.metresPerUnit, y: y / frame.metresPerUnit } }
        : null;
    });
  }

  /** Where each place is in the window or beyond it: null if the frame does not show it. */
  async pixelsOf(places: readonly Place[]): Promise<(Point | null)[]> {
    const { frame } = this.#camera;
    const { printed } = this.#stage;
    const [points, onTable] = await Promise.all([frame.forward(places), printed?.find(places)]);
    const camera = this.#measured();
    if (frame !== camera.frame) return this.pixelsOf(places);
    return points.map((point, index) => {
      if (onTable?.[index]) return camera.tableToPixels.apply(onTable[index]);
      return point ? camera.pixelOf(point) : null;
    });
  }

  /** Takes the map off the page. */
  remove(): void {
    this.#gestures.map.setTarget(undefined);
    this.#stage.close();
  }

  #measured(): Camera {
    const [width = 0, height = 0] = this.#gestures.map.getSize() ?? [];
    return Object.assign(this.#camera, { width, height });
  }

  #redraw(): void {
    this.element.ariaBusy = "true";
    this.#gestures.map.render();
  }

  /** Brings the camera up to date with the gestures, before each picture. */
  #advance(time: number): void {
    const [camera, gestures] = [this.#measured(), this.#gestures];
    const { x, y } = gestures.take();
    if (x !== 0 || y !== 0 || camera.zoom !== gestures.zoom) {
      camera.zoom = gestures.zoom;
      camera.pan(x, y);
      if (!camera.frame.projection) this.#askCentre();
    }
    camera.settle(clamp(time - this.#time, 1, 100), gestures.pivot, gestures.isHeld);
    this.#time = time;

    const pose = JSON.stringify([camera.frame.id, camera.frameToPixels]);
    const moves = pose !== this.#pose;
    this.#pose = pose;
    this.#stage.prepare(!moves && !gestures.isActive);
    if (this.element.dataset.frame !== this.frame)
      this.#emit("frame", (this.element.dataset.frame = this.frame));
    if (moves) {
      this.#hasMoved = true;
      this.#emit("move", undefined);
      // Only a picture that lies as the last one did shows that the map is at rest.
      gestures.map.render();
    } else if (this.#hasMoved && !gestures.isActive) {
      this.#hasMoved = false;
      this.#emit("rest", undefined);
    }
  }

  #finish(): void {
    this.#stage.finish();
    this.element.ariaBusy = String(this.#hasMoved || this.#gestures.isActive || !this.#stage.isComplete);
  }

  async #fetchCentre(): Promise<void> {
    const { frame, point } = this.#camera;
    const [place] = await frame.inverse([point]);
    if (!place || frame !== this.#camera.frame) return;
    this.#camera.place = place;
    this.#pose = "";
    this.#redraw();
  }

  #emit<Name extends keyof MapEvents>(name: Name, detail: MapEvents[Name]): void {
    this.#events.dispatchEvent(new CustomEvent(name, { detail }));
  }

  #fail(error: unknown): void {
    this.#emit("error", error instanceof Error ? error : new Error(String(error)));
  }
}

function checkedZoom(zoom: number): number {
  if (zoom >= 0 && zoom <= MAX_ZOOM) return zoom;
  throw new RangeError(`The zoom is ${zoom}, but must be from 0 to ${MAX_ZOOM}.`);
}
