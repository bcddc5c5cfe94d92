import type { Legend } from "../client/index.js";
import { make } from "./dom.js";
import { rounded } from "./format.js";

/** A layer's colours with their values: a swatch for each class, or a ramp with its ends and middle. */
export function legendOf(title: string, legend: Legend, units?: string): HTMLElement {
  const caption = (legend.label ?? title) + (units && !legend.names ? ` (${units})` : "");
  const key = legend.classes ? [classes(legend)] : ramp(legend);
  return make("figure", { className: "card" }, make("figcaption", {}, caption), ...key);
}

function classes({ stops, names }: Legend): HTMLElement {
  const entries = stops.map(({ value, color }, nth) =>
    make("span", {}, painted(make("i"), color), names?.[nth] ?? rounded(value, 4)),
  );
  return make("div", { className: names ? "classes named" : "classes" }, ...entries);
}

function ramp({ stops }: Legend): HTMLElement[] {
  const [least, most] = [stops[0]?.value ?? 0, stops.at(-1)?.value ?? 0];
  const colours = stops.map(
    ({ value, color }) => `${color} ${(100 * (value - least)) / (most - least || 1)}%`,
  );
  const ticks = [least, (least + most) / 2, most].map((value) => make("span", {}, rounded(value, 4)));
  return [
    painted(make("div", { className: "ramp" }), `linear-gradient(to right, ${colours.join()})`),
    make("div", { className: "ticks" }, ...ticks),
  ];
}

function painted(element: HTMLElement, background: string): HTMLElement {
  element.style.background = background;
  return element;
}
