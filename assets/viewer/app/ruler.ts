import { sizeOf, trace } from "../client/geodesic.js";
import type { MpsMap, Place, Size } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { AreaChart } from "./area-chart.js";
import { byId, make } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import { RulerDrawing } from "./ruler-drawing.js";
import { sizeOn, sizeOnMercator } from "./scales.js";
import type { Settings } from "./settings.js";

/** Measures along the geodesic, and shows beside that what a ruler gives on this map and on Web Mercator. */
export class Ruler {
  #isOpen = false;
  #drawing = new RulerDrawing([]);
  /** What draws it on each map. */
  readonly #draws = new Set<() => void>();
  readonly #measure: () => void;

  #chart: AreaChart | null = null;

  constructor(
    private readonly map: MpsMap,
    private readonly settings: Settings,
  ) {
    settings.onChange(() => this.#chart?.update());
    const show = (onMap: Size | null): void => {
      const { places } = this.#drawing;
      byId("measure-rows").replaceChildren(...(places.length >= 2 ? rows(places, onMap) : []));
      [byId("measures").hidden, byId("ruler-hint").hidden] = [places.length < 2, places.length >= 2];
    };
    // In some pinned frames only the server knows where the places are on the map.
    const complete = persistent(async () => {
      const drawing = this.#drawing;
      const onMap = await sizeOn(map, drawing.places);
      if (drawing === this.#drawing) show(onMap);
    }, notify);
    this.#measure = () => {
      show(null);
      complete();
    };
    this.attach(map, byId("drawing", SVGSVGElement));
    map.on("rest", this.#measure);
    byId("undo").onclick = () => this.#set(this.#drawing.places.slice(0, -1));
    byId("clear").onclick = () => this.#set([]);
    // The panel has the focus when it opens.
    byId("ruler").onkeydown = ({ key, target, currentTarget }) => {
      if (key === "Enter" && target === currentTarget) this.#add(map.centre);
    };
  }

  /** Draws it over a map, and takes the places that are picked there, until the function that is returned is called. */
  attach(map: MpsMap, picture: SVGSVGElement): () => void {
    const draw = persistent(
      async () => picture.replaceChildren(...(await this.#drawing.shapes(map))),
      (error) => {
        picture.replaceChildren();
        notify(error);
      },
      map.host.signal,
    );
    map.on("move", draw);
    map.on("pick", (pixel) => {
      if (this.#isOpen) map.read([pixel]).then(([reading]) => reading && this.#add(reading.place), notify);
    });
    this.#draws.add(draw);
    return () => this.#draws.delete(draw);
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  set isOpen(isOpen: boolean) {
    this.#isOpen = isOpen;
    document.body.classList.toggle("measuring", isOpen);
  }

  #add(place: Place): void {
    this.#set([...this.#drawing.places, place]);
  }

  #set(places: readonly Place[]): void {
    this.#drawing = new RulerDrawing(places);
    const outline = (): Promise<object> => Promise.resolve(polygonOf(places));
    this.#chart = places.length >= 3 ? new AreaChart(this.map.server, this.settings, outline) : null;
    byId("ruler-chart").replaceChildren(...(this.#chart ? [this.#chart.element] : []));
    for (const draw of this.#draws) draw();
    this.#measure();
  }
}

/** The ground inside the geodesics between some places, as GeoJSON. */
function polygonOf(places: readonly Place[]): object {
  const ring = places.flatMap((from, nth) =>
    trace(from, places[(nth + 1) % places.length] ?? from, 64).slice(1),
  );
  return { type: "Polygon", coordinates: [[...ring, ...ring.slice(0, 1)].map(({ lat, lon }) => [lon, lat])] };
}

function rows(places: readonly Place[], onMap: Size | null): HTMLElement[] {
  const truth = sizeOf(places);
  const row = (name: string, size: Size | null): HTMLElement => {
    const cells = (["length", "area"] as const).map((figure) => {
      const [value, exact] = [size?.[figure], truth[figure]];
      if (typeof value !== "number") return make("td", {}, "–");
      const error = size === truth || !exact ? [] : [make("small", {}, difference(value / exact - 1))];
      return make("td", {}, format[figure](value), ...error);
    });
    return make("tr", {}, make("th", { scope: "row" }, name), ...cells);
  };
  return [row("Geodesic", truth), row("This map", onMap), row("Web Mercator", sizeOnMercator(places))];
}

function difference(fraction: number): string {
  return (fraction >= 1e-6 ? "+" : "") + format.percent(fraction);
}
