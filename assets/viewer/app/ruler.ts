import type { Measurement, MpsMap, Place, Size } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId, make } from "./dom.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import { RulerDrawing } from "./ruler-drawing.js";

/** Measures along the geodesic, and shows beside that what a ruler gives on this map and on Web Mercator. */
export class Ruler {
  #isOpen = false;
  #drawing = new RulerDrawing([]);
  readonly #draw: () => void;
  readonly #measure: () => void;

  constructor(map: MpsMap) {
    this.#draw = latest(async () => {
      byId("drawing", SVGSVGElement).replaceChildren(...(await this.#drawing.shapes(map)));
    }, notify);
    this.#measure = latest(async () => {
      const { places } = this.#drawing;
      const measurement = places.length >= 2 ? await map.server.measure(places, map.frame) : null;
      byId("measure-rows").replaceChildren(...(measurement ? rows(measurement) : []));
      byId("measures").hidden = !measurement;
      byId("ruler-hint").hidden = !!measurement;
    }, notify);
    map.on("move", this.#draw);
    map.on("frame", this.#measure);
    byId("undo").onclick = () => this.#set(this.#drawing.places.slice(0, -1));
    byId("clear").onclick = () => this.#set([]);
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  set isOpen(isOpen: boolean) {
    this.#isOpen = isOpen;
    document.body.classList.toggle("measuring", isOpen);
  }

  add(place: Place): void {
    this.#set([...this.#drawing.places, place]);
  }

  #set(places: readonly Place[]): void {
    this.#drawing = new RulerDrawing(places);
    this.#draw();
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
