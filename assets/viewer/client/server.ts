import type { Affine, Bounds, Place, Point } from "./geometry.js";
import type { Level } from "./scheme.js";

export interface Legend {
  label: string | null;
  /** Whether each stop is a class of its own, and not a point on a ramp. */
  classes: boolean;
  stops: { value: number; color: string }[];
  /** What each class is called, if they are categories. */
  names?: string[];
  /** Round values along a ramp, or where each class starts. `at` is the share of the way along the colours. */
  ticks: { value: number; label: string; at: number }[];
  /** As people write them, such as `m/s`. */
  units?: string;
  /** Whether equal steps along the ramp are equal factors. */
  log?: boolean;
  /** Whether the classes are ranges of a measured value, and not codes. */
  ranges?: boolean;
}

export interface LayerInfo {
  name: string;
  title: string;
  attribution: string;
  bounds: Bounds;
  max_zoom: number;
  kind: "raster" | "data" | "overlay" | "vector";
  /** The endings that its tiles can have. */
  formats: ("png" | "jpg" | "webp" | "mvt")[];
  /** Whether it is meant to lie over another layer. */
  overlay: boolean;
  builtin: boolean;
  legend: Legend | null;
  /** The units of its values, where they are known. */
  units?: string;
  /** What is made of its values as heights, or "none". Only a layer with one band of data has it. */
  terrain?: string;
  /** Its dimensions beside those of the ground, if it has any. */
  dimensions?: Dimension[];
}

/** Time, a level or the like. Times are text in ISO 8601. */
export interface Dimension {
  name: string;
  units: string | null;
  /** The value that is shown unless a slice picks another. */
  default: string | number;
  /** Whether it need not be chosen. Each time then shows the step that has data, such as the newest run. */
  automatic?: boolean;
  /** The list of layers leaves these out. */
  values?: (string | number)[];
}

/** A value for some of a layer's dimensions, by their names, and for `terrain`. */
export type Slice = Readonly<Record<string, string | number>>;

/** A place's values through time, with null for no data. */
export interface Series {
  units: string | null;
  times: string[];
  values: (number | null)[];
}

/** A place that a search has found, and a zoom that suits it. */
export interface Found extends Place {
  name: string;
  kind: string;
  country: string | null;
  zoom: number;
}

export interface FrameSummary {
  id: string;
  level: Level | null;
  projection: string;
  proj: string | null;
  centre: Place;
  standard_parallels: number[];
}

export interface FrameInfo extends FrameSummary {
  metres_per_unit: number;
  grid: Grid;
}

export interface Grid {
  origin: Point;
  tile_size: number;
  matrices: { zoom: number; resolution: number; columns: number; rows: number }[];
}

export type FrameKind = "mps" | "standard" | "atlas" | "ease" | "custom";

/** Tissot's figures: `a` and `b` are the greatest and the least scale, and `area` is their product. */
export type Distortion = Record<"h" | "k" | "a" | "b" | "area" | "angle" | "convergence", number>;

/** A GeoJSON Feature, with where it is from. Its geometry is cut 128 pixels from the place that was asked for. */
export interface Picked {
  layer: string;
  source_layer: string;
  id?: number;
  properties: Record<string, unknown>;
  geometry: { type: string; coordinates: unknown[] } | null;
}

/** Metres, and square metres from three points on. */
export interface Size {
  length: number;
  area: number | null;
}

export interface Measurement extends Size {
  legs: { length: number; azimuth: number }[];
  map: Size | null;
  web_mercator: Size | null;
}

export interface Viewport extends Place {
  zoom: number;
  width: number;
  height: number;
}

export interface Mosaic {
  level: Level;
  pieces: { frame: string; core: Bounds; matrix: Affine["matrix"] }[];
}

type Query = Record<string, string | number>;
type Pair = [number, number];

/** The routes of one mps server. A failed request rejects with the server's own explanation. */
export class Server {
  readonly #root: URL;
  readonly #key: string | null;

  /** The default is the server that this module came from. A `key` goes with every request. */
  constructor(root: string | URL = new URL(".", import.meta.url), key?: string | null) {
    this.#root = new URL(root, document.baseURI);
    this.#key = key ?? keyIn(this.#root.search);
    if (!this.#root.pathname.endsWith("/")) this.#root.pathname += "/";
  }

  /** The full URL of a route. */
  url(route: string, query: Query = {}): string {
    const url = new URL(route, this.#root);
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
    if (this.#key) url.searchParams.set("key", this.#key);
    return url.href;
  }

  /**
   * The URL of a stack's tiles in a frame, with `rest` after the slash before the zoom. Only that can be
   * followed by the key, so give it all of the tile or the template, such as "{z}/{x}/{y}.png".
   */
  tiles(layers: readonly string[], frame: string, rest = ""): string {
    const url = new URL(`tiles/${stack(layers)}/${encodeURIComponent(frame)}/`, this.#root).href + rest;
    return this.#key && rest
      ? `${url}${rest.includes("?") ? "&" : "?"}key=${encodeURIComponent(this.#key)}`
      : url;
  }

  /** The URL of a stack's MapLibre style in a frame. */
  style(layers: readonly string[], frame: string): string {
    return this.url(`styles/${stack(layers)}/${encodeURIComponent(frame)}/style.json`);
  }

  /** The URL of one picture of a view. */
  picture(layers: readonly string[], extension: string, viewport: Viewport, query: Query = {}): string {
    return this.url(`map/${stack(layers)}.${extension}`, { ...viewport, ...query });
  }

  async layers(): Promise<LayerInfo[]> {
    return (await this.#ask<{ layers: LayerInfo[] }>("layers")).layers;
  }

  layer(name: string, slice: Slice = {}): Promise<LayerInfo> {
    return this.#ask(`layers/${encodeURIComponent(name)}`, queryOf(slice));
  }

  /** The `time` of the slice may be a span such as "2019-03", or "START/END". With none it is all times. */
  series(layer: string, { lat, lon }: Place, slice: Slice = {}): Promise<Series> {
    return this.#ask(`layers/${encodeURIComponent(layer)}/series`, { lat, lon, ...queryOf(slice) });
  }

  /** One value for each band at a place, or none outside the layer. */
  async values(layer: string, { lat, lon }: Place, slice: Slice = {}): Promise<(number | null)[]> {
    const route = `layers/${encodeURIComponent(layer)}/point`;
    return (await this.#ask<{ values: (number | null)[] }>(route, { lat, lon, ...queryOf(slice) })).values;
  }

  /** The features within a few pixels of a place on a map of some zoom, topmost first. */
  async features(layer: string, { lat, lon }: Place, zoom: number): Promise<Picked[]> {
    const route = `layers/${encodeURIComponent(layer)}/features`;
    return (await this.#ask<{ features: Picked[] }>(route, { lat, lon, zoom })).features;
  }

  /** The places whose names start with a text such as "tromso" or "paris, france", best first. */
  async search(text: string, limit = 10): Promise<Found[]> {
    return (await this.#ask<{ results: Found[] }>("search", { q: text, limit })).results;
  }

  /** The first page of the frames of a kind, which holds them all except for MPS's. */
  async frames(kind: FrameKind): Promise<FrameSummary[]> {
    return (await this.#ask<{ frames: FrameSummary[] }>("frames", { kind, limit: 1000 })).frames;
  }

  frame(id: string): Promise<FrameInfo> {
    return this.#ask(`frames/${encodeURIComponent(id)}`);
  }

  /** Converts `lon,lat` pairs to a frame's `x,y`, or back. Those off the map give null. */
  convert(frame: string, way: "forward" | "inverse", pairs: Pair[]): Promise<(Pair | null)[]> {
    const request = { method: "POST", body: JSON.stringify(pairs) };
    return this.#ask(`frames/${encodeURIComponent(frame)}/${way}`, {}, request);
  }

  /** Null at a singular point of the map. */
  async distortion(frame: string, { lat, lon }: Place): Promise<Distortion | null> {
    const route = `frames/${encodeURIComponent(frame)}/forward`;
    return (await this.#ask<{ distortion: Distortion | null }>(route, { lat, lon })).distortion;
  }

  measure(places: readonly Place[], frame: string): Promise<Measurement> {
    const line = { type: "LineString", coordinates: places.map(({ lat, lon }) => [lon, lat]) };
    return this.#ask("measure", { frame }, { method: "POST", body: JSON.stringify(line) });
  }

  /** The place under a pixel of a view, and the frame that shows it. */
  view(viewport: Viewport, layout: string, { x, y }: Point): Promise<Place & { frame: string }> {
    return this.#ask("view", { ...viewport, layout, column: x, row: y });
  }

  mosaic(viewport: Viewport): Promise<Mosaic> {
    return this.#ask("mosaic", { ...viewport });
  }

  async #ask<Reply>(route: string, query?: Query, request?: RequestInit): Promise<Reply> {
    return (await (await fetchOk(this.url(route, query), request)).json()) as Reply;
  }
}

/** The key in a URL's query. It has no space, so a plus is itself. */
export function keyIn(query: string): string | null {
  return new URLSearchParams(query.replaceAll("+", "%2B")).get("key");
}

/** The parameters that pick a slice. */
export function queryOf({ time, terrain, ...rest }: Slice): Query {
  const sel = Object.entries(rest).map(([name, value]) => `${name}=${value}`);
  return {
    ...(time === undefined ? {} : { time }),
    ...(terrain === undefined ? {} : { terrain }),
    ...(sel.length > 0 ? { sel: sel.join() } : {}),
  };
}

/** The same, as the end of a tile's URL. */
export function suffixOf(slice: Slice): string {
  const pairs = Object.entries(queryOf(slice)).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

export async function fetchPicture(url: string, signal?: AbortSignal): Promise<ImageBitmap> {
  return createImageBitmap(await (await fetchOk(url, { signal })).blob(), {
    premultiplyAlpha: "premultiply",
  });
}

/** Like `fetch`, but it waits out an overload or a rate, and any other failure rejects with the reply's `detail`. */
export async function fetchOk(url: string, request?: RequestInit, retries = 3): Promise<Response> {
  const reply = await fetch(url, request).catch((cause: unknown) => {
    throw new Error("The server does not answer.", { cause });
  });
  if (reply.ok) return reply;
  if ([429, 503].includes(reply.status) && reply.headers.has("Retry-After") && retries > 0) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * Number(reply.headers.get("Retry-After"))));
    return fetchOk(url, request, retries - 1);
  }
  const problem = (await reply.json().catch(() => ({}))) as { detail?: string };
  throw new Error(problem.detail ?? `The server answered with status ${reply.status}.`);
}

function stack(layers: readonly string[]): string {
  return layers.map(encodeURIComponent).join(",");
}
