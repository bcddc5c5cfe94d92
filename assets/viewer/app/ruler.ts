import type { Measurement, MpsMap, Place, Size } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId, make } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import { RulerDrawing } from "./ruler-drawing.js";
import { sizeOn } from "./scales.js";

/** Measures along the geodesic, and shows beside that what a ruler gives on this map and on Web Mercator. */
export class Ruler {
  #isOpen = false;
  #drawing = new RulerDrawing([]);
  /** What draws it on each map. */
  readonly #draws = new Set<() => void>();
  readonly #measure: () => void;

  constructor(map: MpsMap) {
    this.#measure = latest(async () => {
      const { places } = this.#drawing;
      const measurement = places.length >= 2 ? await map.server.measure(places, map.frame) : null;
      if (measurement && !map.isFramed) measurement.map = await sizeOn(map, places);
      byId("measure-rows").replaceChildren(...(measurement ? rows(measurement) : []));
      byId("measures").hidden = !measurement;
      byId("ruler-hint").hidden = !!measurement;
    }, notify);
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
    const draw = latest(async () => picture.replaceChildren(...(await this.#drawing.shapes(map))), notify);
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
    for (const draw of this.#draws) draw();
    this.#measure();
  }
}

function rows(truth: Measurement): HTMLElement[] {
  const row = (name: string, size: Size | null): HTMLElement => {
    const cells = (["length", "area"] as const).map((figure) => {
      const [value, exact] = [size?.[figure], truth[figure]];
      if (typeof value !== "number") return make("td", {}, "–");
      const error = size === truth || !exact ? [] : [make("small", {}, difference(value / exact - 1))];
      return make("td", {}, format[figure](value), ...error);
    });
    return make("tr", {}, make("th", { scope: "row" }, name), ...cells);
  };
  return [row("Geodesic", truth), row("This map", truth.map), row("Web Mercator", truth.web_mercator)];
}

function difference(fraction: number): string {
  return (fraction >= 1e-6 ? "+" : "") + format.percent(fraction);
}
