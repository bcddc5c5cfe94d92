// A static site in place of a server. This is a module of its own, which only the page of a site loads.

import { clamp, ORIGIN, pixelSize } from "../../client/geometry.js";
import {
  type Found,
  type FrameInfo,
  frameAt,
  type LayerInfo,
  type Picked,
  type Place,
  Server,
  type Slice,
} from "../../client/index.js";
import { PARALLEL_OFFSET } from "../../client/projection.js";
import { BLENDS } from "../../client/query.js";
import { failure, fetchOk } from "../../client/requests.js";
import { Sheet } from "../../client/render/sheet.js";
import { type Level, ownerNamed } from "../../client/scheme.js";
import { daysOf, nearestTime } from "../times.js";
import type { Manifest } from "./manifest.js";
import { pick } from "./picking.js";
import { Places, type Row } from "./places.js";
import { SiteProvider } from "./provider.js";

/** The pixels from a place within which a feature counts. */
const REACH = 6;

export class Site extends Server {
  override provider: SiteProvider;
  #places: Places | null = null;

  private constructor(readonly manifest: Manifest) {
    super(new URL(".", document.baseURI), "");
    this.provider = new SiteProvider(this, manifest);
  }

  static async open(): Promise<Site> {
    // Every other file has a name that changes with its bytes.
    return new Site((await (await fetchOk("site.json", { cache: "no-cache" })).json()) as Manifest);
  }

  override layers(): Promise<LayerInfo[]> {
    return Promise.resolve(this.manifest.layers);
  }

  override layer(name: string, { time, ...levels }: Slice = {}, look: object = {}): Promise<LayerInfo> {
    const refuse = (text: string): Promise<never> => Promise.reject(failure(text, 400));
    const layer = [...this.manifest.layers, ...this.manifest.borrowed].find((own) => own.name === name);
    if (!layer) return refuse(`This site has no layer "${name}".`);
    const { dimensions = [], keys } = layer;
    const isShown = ([key, value]: [string, unknown]): boolean =>
      dimensions.some((own) => own.name === key && String(own.default) === String(value));
    const isValid = ([key, value]: [string, unknown]): boolean =>
      keys.includes(key) &&
      (key === "opacity" ? Number(value) >= 0 && Number(value) <= 1 : BLENDS.some((own) => own === value));
    const lacking =
      Object.entries(levels).find((entry) => !isShown(entry)) ??
      Object.entries(look).find((entry) => !isValid(entry));
    if (lacking) return refuse(`This site was not made with ${lacking[0]} ${String(lacking[1])}.`);
    if (time === undefined || time === "latest") return Promise.resolve(layer);

    const times = dimensions.find((own) => own.name === "time")?.values?.map(String) ?? [];
    const [text, first = "", last = ""] = [String(time), times[0], times.at(-1)];
    const step = nearestTime(times, text);
    if (!step || !(step.startsWith(text) || (daysOf(first) <= daysOf(text) && daysOf(text) <= daysOf(last))))
      return refuse(`The time is "${text}", but this site has those from ${first} to ${last}.`);
    return Promise.resolve({
      ...layer,
      dimensions: dimensions.map((own) => (own.name === "time" ? { ...own, default: step } : own)),
    });
  }

  override async features(name: string, place: Place, zoom: number, slice: Slice = {}): Promise<Picked[]> {
    const source = this.provider
      .sources({ stance: { centre: place, zoom, tilt: 0, width: 1, height: 1 } })
      .at(-1);
    if (!source) return [];
    const index = clamp(Math.round(zoom) - 1, 0, 24);
    const { x, y } = new Sheet(source, index).toTiles.apply(
      source.frame.projection?.forward(place) ?? ORIGIN,
    );
    const tile = await this.provider.vectorsOf(
      { name, slice, look: {} },
      { frame: source.frame, index, x: Math.floor(x), y: Math.floor(y) },
    );
    if (!tile) return [];
    const [{ scale, x: left, y: top }, side] = [tile.crop, (256 * pixelSize(index)) / pixelSize(zoom)];
    return pick(
      name,
      tile.bytes,
      { x: (left + (x % 1)) / scale, y: (top + (y % 1)) / scale },
      REACH / side / scale,
    );
  }

  override async search(text: string, limit = 10): Promise<Found[]> {
    this.#places ??= new Places((await (await fetchOk(this.url(this.manifest.places))).json()) as Row[]);
    return this.#places.search(text, limit);
  }

  /** The frames that the browser can project in. */
  override frame(id: string): Promise<FrameInfo> {
    const owner = ownerNamed(id);
    if (!owner && id !== "WebMercatorQuad")
      return Promise.reject(failure(`This site cannot show the frame ${id}.`, 404));
    const { level = null, centre = { lat: 0, lon: 0 } } = owner ?? {};
    const [projection, standard_parallels] = level ? methodOf(level, centre.lat) : ["Web Mercator", []];
    const { grid } = frameAt(centre, 1);
    return Promise.resolve({
      id,
      level,
      centre,
      projection,
      standard_parallels,
      proj: null,
      epsg: null,
      metres_per_unit: 1,
      grid,
    });
  }
}

function methodOf(level: Level, lat: number): [name: string, parallels: number[]] {
  if (level < 3) return [level === 1 ? "Hammer" : "Lambert azimuthal equal-area", []];
  if (level === 4 || Math.abs(lat) === 90) return ["Stereographic", []];
  return lat === 0
    ? ["Mercator", [0]]
    : ["Equidistant conic", [lat - PARALLEL_OFFSET, lat + PARALLEL_OFFSET]];
}
