import type { Place, Point } from "../geometry.js";
import { persistent } from "../latest.js";
import type { MpsMap } from "../map.js";
import type { Piece } from "../mosaic.js";
import { windowCanvas } from "../render/painter.js";
import { lazily } from "../modules.js";
import type { View } from "../view/view.js";
import { type GeoJson, type GeoJsonFeature, type Parts, partsOf, type SimpleStyle } from "./data.js";
import type { FeatureCanvas } from "./draw.js";

const drawModule = lazily("mps-geojson.js", () => import("./draw.js"));

/** What a map gives a layer that is drawn in the page. */
export interface Host {
  /** What holds such layers' canvases. */
  readonly element: HTMLElement;
  readonly view: View;
  /** Those of the mosaic, if one is shown. */
  readonly pieces: readonly Piece[] | null;
  /** It is aborted when the map is removed. */
  readonly signal: AbortSignal;
  /** Keeps the map busy until a promise has settled. */
  readonly wait: <Result>(promise: Promise<Result>) => Promise<Result>;
  readonly fail: (error: unknown) => void;
}

export interface GeoJsonClick {
  readonly place: Place;
  readonly pixel: Point;
}

export interface GeoJsonOptions extends SimpleStyle {
  /** Whether each edge is the shortest way on the ellipsoid. By default it is straight in degrees, as RFC 7946 has it. */
  readonly geodesic?: boolean;
  /** Called with the topmost feature that is clicked or tapped. */
  readonly onClick?: (feature: GeoJsonFeature, click: GeoJsonClick) => void;
}

/** GeoJSON of the page's own, over the server's layers and under markers. */
export class GeoJsonLayer {
  readonly element = windowCanvas("mps-geojson");
  #data: GeoJson;
  #parts: Parts[];
  #canvas: FeatureCanvas | null = null;
  readonly #draw: () => void;
  readonly #stops: (() => void)[];

  /** It throws if the data is not valid. */
  constructor(
    private readonly map: MpsMap,
    data: GeoJson,
    private readonly options: GeoJsonOptions = {},
  ) {
    [this.#data, this.#parts] = [data, partsOf(data)];
    const { element, fail, signal } = map.host;
    this.#draw = persistent(() => this.#redraw(), fail, signal);
    this.#stops = [
      map.on("move", this.#draw),
      map.on("pick", (pixel) => void this.#click(pixel).catch(fail)),
    ];
    element.append(this.element);
    this.#draw();
  }

  get data(): GeoJson {
    return this.#data;
  }

  /** It throws if the data is not valid, and the layer then keeps what it had. */
  set data(data: GeoJson) {
    [this.#parts, this.#data] = [partsOf(data), data];
    this.#draw();
  }

  /** The features that are drawn at a pixel or within a few of it, topmost first. */
  featuresAt(pixel: Point): GeoJsonFeature[] {
    return this.#canvas?.featuresAt(pixel) ?? [];
  }

  /** Takes it off the map. */
  remove(): void {
    for (const stop of this.#stops) stop();
    this.element.remove();
    this.#canvas = null;
  }

  async #redraw(): Promise<void> {
    const { map, element, options } = this;
    const canvas =
      this.#canvas ?? new (await map.host.wait(drawModule())).FeatureCanvas(element, map.server, options);
    if (element.parentNode) await (this.#canvas = canvas).draw(this.#parts, () => map.host);
  }

  async #click(pixel: Point): Promise<void> {
    const [feature] = this.options.onClick ? this.featuresAt(pixel) : [];
    const [reading] = feature ? await this.map.read([pixel]) : [];
    if (feature && reading) this.options.onClick?.(feature, { place: reading.place, pixel });
  }
}
