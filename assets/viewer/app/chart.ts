import type { Series } from "../client/index.js";
import { make, makeSvg } from "./dom.js";
import * as format from "./format.js";
import { daysOf } from "./times.js";

const [WIDTH, HEIGHT] = [260, 70];

/** Values through time, with a mark at the time or at the ends of the period that the map shows. Null if it has none. */
export function chartOf({ times, values }: Series, now: string, units: string): HTMLElement | null {
  const known = values.filter((value) => value !== null);
  if (known.length === 0) return null;
  const [least, most] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  const [start = 0, end = 1] = [times[0], times.at(-1)].map((time) => daysOf(time ?? now));
  const x = (time: string): string => ((WIDTH * (daysOf(time) - start)) / (end - start || 1)).toFixed(1);
  const y = (value: number): string =>
    (HEIGHT * (most > least ? (most - value) / (most - least) : 0.5)).toFixed(1);
  // A value between two gaps is a line of no length, which its round cap makes a dot.
  const steps = values.map((value, nth) => {
    const point = value === null ? "" : `${x(times[nth] ?? now)} ${y(value)}`;
    return point && ((values[nth - 1] ?? null) === null ? `M${point}h0` : `L${point}`);
  });
  const label = `From ${format.rounded(least, 4)} to ${format.rounded(most, 4)} ${units}`.trim();
  const picture = makeSvg(
    "svg",
    { viewBox: `-2 -2 ${WIDTH + 4} ${HEIGHT + 4}`, role: "img", "aria-label": label },
    makeSvg("path", {
      class: "now",
      d: now
        .split("/")
        .map((end) => `M${x(end)} 0v${HEIGHT}`)
        .join(""),
    }),
    makeSvg("path", { d: steps.join("") }),
  );
  const ends = (...texts: string[]): HTMLElement =>
    make("div", { className: "ticks" }, ...texts.map((text) => make("span", {}, text)));
  const dates = [times[0], times.at(-1)].map((time = "") =>
    end - start > 3 ? time.slice(0, 10) : format.time(time),
  );
  return make("figure", { className: "chart" }, ends(label), picture, ends(...dates));
}
