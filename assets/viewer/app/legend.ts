import type { Legend } from "../client/index.js";
import { make, makeSvg } from "./dom.js";

/** The characters of labels that fit along a legend's colours. */
const ROOM = 26;
const MOST_LISTED = 7;

/** What a layer's colours and symbols mean. */
export function keyOf(legend: Legend): HTMLElement[] {
  const symbols = legend.symbols
    ? [make("div", { className: "symbols" }, ...legend.symbols.map(symbolOf))]
    : [];
  return [...(legend.stops.length > 0 ? colours(legend) : []), ...symbols];
}

function symbolOf({ label, lines, areas }: NonNullable<Legend["symbols"]>[number]): HTMLElement {
  const path = (all: number[][][], end: string): string =>
    all.map((own) => `M${own.join("L")}${end}`).join("");
  const picture = makeSvg(
    "svg",
    { viewBox: "-20 -12 40 17", "aria-hidden": "true" },
    makeSvg("path", { d: path(lines, "") }),
    makeSvg("path", { d: path(areas, "z"), fill: "currentColor" }),
  );
  return make("span", {}, picture, label);
}

/** A swatch for each category, or a bar with round ticks. */
function colours(legend: Legend): HTMLElement[] {
  if (legend.classes && !legend.ranges) return [swatches(legend)];
  const labels = ticks(legend);
  // The breaks between a few classes must all be told, so they go down the card if they do not fit across it.
  const isCrowded =
    legend.classes && legend.stops.length <= MOST_LISTED && labels.children.length < legend.ticks.length;
  if (!isCrowded || legend.ticks.length < legend.stops.length) return [bar(legend), labels];
  const spans = legend.ticks.map((tick, nth) => ({
    ...tick,
    label: `${tick.label} – ${legend.ticks[nth + 1]?.label ?? ""}`,
  }));
  return [swatches({ ...legend, names: [], ticks: spans })];
}

function swatches({ stops, names, ticks }: Legend): HTMLElement {
  const entries = stops.map(({ color }, nth) =>
    make("span", {}, painted(make("i"), color), ticks[nth]?.label ?? ""),
  );
  return make("div", { className: names ? "classes named" : "classes" }, ...entries);
}

function bar({ stops, classes, log }: Legend): HTMLElement {
  const along = (value = 0): number => (log ? Math.log(value) : value);
  const [least, most] = [along(stops[0]?.value), along(stops.at(-1)?.value)];
  const shades = stops.map(({ value, color }, nth) =>
    classes
      ? `${color} ${(100 * nth) / stops.length}% ${(100 * (nth + 1)) / stops.length}%`
      : `${color} ${(100 * (along(value) - least)) / (most - least || 1)}%`,
  );
  return painted(make("div", { className: "ramp" }), `linear-gradient(to right, ${shades.join()})`);
}

/** The labels that have room. Each is centred on its tick, unless it would then stand out past an end. */
function ticks(legend: Legend): HTMLElement {
  const row = make("div", { className: "ticks" });
  let end = -Infinity;
  for (const { label, at } of legend.ticks) {
    const start = Math.max(0, Math.min(at * ROOM - label.length / 2, ROOM - label.length));
    if (start < end) continue;
    end = start + label.length + 1;
    const span = row.appendChild(make("span", {}, label));
    span.style.left = `${100 * at}%`;
    span.style.translate = `${(100 * (start - at * ROOM)) / label.length}%`;
  }
  return row;
}

function painted(element: HTMLElement, background: string): HTMLElement {
  element.style.background = background;
  return element;
}
