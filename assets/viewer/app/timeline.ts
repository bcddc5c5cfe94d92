import type { Dimension, MpsMap } from "../client/index.js";
import { byId, make } from "./dom.js";
import * as format from "./format.js";
import type { Slices } from "./slices.js";

/** How often playing looks whether the map is ready for the next step. */
const BEAT_MILLISECONDS = 60;
/** A dimension with more values than this is no list to choose from, so only every so manyth is offered. */
const MOST_OPTIONS = 2000;

/** The slider through time with its play button, and a list for each other dimension. */
export function addTimeline(map: MpsMap, slices: Slices): void {
  const [slider, play] = [byId("time", HTMLInputElement), byId("play")];
  let shown: Dimension[] = [];
  let times: (string | number)[] = [];
  let timer: ReturnType<typeof setInterval> | undefined;

  const goTo = (step: number): void => slices.choose("time", times[step % times.length] ?? "");
  const setPlaying = (isPlaying: boolean): void => {
    if (timer !== undefined) slices.keep();
    clearInterval(timer);
    // A step waits until the one before is whole, so a slow source plays slowly and never shows a gap.
    const beat = (): void => {
      if (map.element.ariaBusy !== "true") goTo(slider.valueAsNumber + 1);
    };
    timer = isPlaying ? setInterval(beat, BEAT_MILLISECONDS) : undefined;
    play.ariaPressed = String(isPlaying);
  };
  play.onclick = () => setPlaying(timer === undefined);
  slider.oninput = () => {
    setPlaying(false);
    goTo(slider.valueAsNumber);
  };
  slider.onchange = () => slices.keep();

  const list = ({ name, units, automatic, values = [] }: Dimension): HTMLElement => {
    const offered = values.filter((_, nth) => nth % Math.ceil(values.length / MOST_OPTIONS) === 0);
    const text = (value: string | number): string =>
      units === "ISO8601" ? format.time(String(value)) : `${value} ${units ?? ""}`.trim();
    const options = offered.map((value) => new Option(text(value), String(value)));
    if (automatic) options.unshift(new Option(name === "reference_time" ? "newest" : "automatic", ""));
    const select = make("select", { name }, ...options);
    select.onchange = () => {
      slices.choose(name, select.value);
      slices.keep();
    };
    return make("label", {}, name, select);
  };
  const isTime = ({ name, units }: Dimension): boolean => name === "time" && units === "ISO8601";

  slices.onChange(() => {
    const { layer, dimensions = [] } = slices.lead ?? {};
    if (dimensions.length !== shown.length || dimensions[0] !== shown[0]) {
      [shown, times] = [dimensions, dimensions.find(isTime)?.values ?? []];
      byId("levels").replaceChildren(...dimensions.filter((own) => !isTime(own)).map(list));
      slider.max = String(times.length - 1);
    }
    byId("timeline").hidden = !layer;
    byId("times").hidden = times.length === 0;
    if (times.length === 0) setPlaying(false);
    const slice = layer ? slices.of(layer) : {};
    for (const select of byId("levels").querySelectorAll("select"))
      select.value = String(slice[select.name] ?? "");
    slider.value = String(times.indexOf(slice.time ?? ""));
    slider.ariaValueText = byId("time-text").textContent = format.time(String(slice.time ?? ""));
  });
}
