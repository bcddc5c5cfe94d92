import type { Place, Point } from "./geometry.js";
import { type Provider, ServerProvider } from "./provider.js";
import { keyIn, type Look, type Query, queryOf, settingsOf, type Slice } from "./query.js";
import type {
  Distortion,
  Found,
  FrameInfo,
  FrameKind,
  FrameSummary,
  LayerInfo,
  Measurement,
  Mosaic,
  Picked,
  Series,
  Viewport,
  Wind,
} from "./replies.js";
import { fetchOk, parseExactly } from "./requests.js";

type Pair = [number, number];

/** The routes of one mps server. A failed request rejects with the server's own explanation. */
export class Server {
  /** @internal Where a map gets its tiles, styles and fonts. */
  provider: Provider = new ServerProvider(this);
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
  style(layers: readonly string[], frame: string, query: Query = {}): string {
    return this.url(`styles/${stack(layers)}/${encodeURIComponent(frame)}/style.json`, query);
  }

  /** The URL of one picture of a view. */
  picture(layers: readonly string[], extension: string, viewport: Viewport, query: Query = {}): string {
    return this.url(`map/${stack(layers)}.${extension}`, { ...viewport, ...query });
  }

  /** The URL of a figure, with its title, legends and scale bar. */
  figure(layers: readonly string[], extension: string, query: Query = {}): string {
    return this.url(`figure/${stack(layers)}.${extension}`, query);
  }

  async colormaps(): Promise<string[]> {
    return (await this.#ask<{ colormaps: string[] }>("colormaps")).colormaps;
  }

  async layers(): Promise<LayerInfo[]> {
    return (await this.#ask<{ layers: LayerInfo[] }>("layers")).layers;
  }

  layer(name: string, slice: Slice = {}, look: Look = {}): Promise<LayerInfo> {
    return this.#ask(`layers/${encodeURIComponent(name)}`, chosen(name, slice, look));
  }

  /** The `time` of the slice may be a span such as "2019-03", or "START/END". With none it is all times. */
  series(layer: string, { lat, lon }: Place, slice: Slice = {}, look: Look = {}): Promise<Series> {
    return this.#ask(`layers/${encodeURIComponent(layer)}/series`, {
      lat,
      lon,
      ...chosen(layer, slice, look),
    });
  }

  /** The same for the mean over the polygons of some GeoJSON, by true area. */
  areaSeries(layer: string, area: object, slice: Slice = {}, look: Look = {}): Promise<Series> {
    const request = { method: "POST", body: JSON.stringify(area) };
    return this.#ask(`layers/${encodeURIComponent(layer)}/series`, chosen(layer, slice, look), request);
  }

  /** One value for each band at a place, or none outside the layer. */
  async values(layer: string, place: Place, slice: Slice = {}, look: Look = {}): Promise<(number | null)[]> {
    return (await this.point(layer, place, slice, look)).values;
  }

  /** The same, with the wind there if the layer is one. */
  point(
    layer: string,
    { lat, lon }: Place,
    slice: Slice = {},
    look: Look = {},
  ): Promise<{ values: (number | null)[]; wind?: Wind }> {
    return this.#ask(`layers/${encodeURIComponent(layer)}/point`, {
      lat,
      lon,
      ...chosen(layer, slice, look),
    });
  }

  /** A wind's eastward and northward component at each place, or null for no data. */
  async winds(
    layer: string,
    places: readonly Place[],
    slice: Slice = {},
    look: Look = {},
  ): Promise<(Pair | null)[]> {
    const request = {
      method: "POST",
      body: JSON.stringify({ places: places.map(({ lat, lon }) => [lon, lat]) }),
    };
    const route = `layers/${encodeURIComponent(layer)}/wind`;
    return (await this.#ask<{ winds: (Pair | null)[] }>(route, chosen(layer, slice, look), request)).winds;
  }

  /** The features within a few pixels of a place on a map of some zoom, topmost first. */
  async features(
    layer: string,
    { lat, lon }: Place,
    zoom: number,
    slice: Slice = {},
    look: Look = {},
  ): Promise<Picked[]> {
    const query = { lat, lon, zoom, ...chosen(layer, slice, look) };
    const reply = await fetchOk(this.url(`layers/${encodeURIComponent(layer)}/features`, query));
    return (parseExactly(await reply.text()) as { features: Picked[] }).features;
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

function chosen(name: string, slice: Slice, look: Look): Query {
  return { ...queryOf(slice), ...settingsOf([{ name, slice: {}, look }]) };
}

function stack(layers: readonly string[]): string {
  return layers.map(encodeURIComponent).join(",");
}
