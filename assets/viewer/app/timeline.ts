import type { LayerInfo, MpsMap } from "../client/index.js";
import { iconButton, make, makeIcon } from "./dom.js";
import * as format from "./format.js";
import type { Settings } from "./settings.js";

/** How often playing looks whether the map is ready for the next step. */
const BEAT_MILLISECONDS = 60;

/** One layer's time, with a slider and a play button if it has several. */
export class Timeline {
  readonly element: HTMLElement;
  readonly #slider = make("input", { type: "range", min: "0" });
  readonly #text = make("output", { className: "time", ariaLive: "off" });
  readonly #play = iconButton("play", "Play");
  #times: readonly (string | number)[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(
    private readonly map: MpsMap,
    private readonly settings: Settings,
    private readonly choose: (time: string) => void,
  ) {
    this.#play.append(makeIcon("pause"));
    Object.assign(this.#play, { ariaPressed: "false", onclick: () => this.play(this.#timer === undefined) });
    this.#slider.oninput = () => {
      this.play(false);
      this.#goTo(this.#slider.valueAsNumber);
    };
    this.#slider.onchange = () => settings.keep();
    this.element = make("div", { className: "times" }, this.#play, this.#text, this.#slider);
  }

  update(layer: LayerInfo): void {
    const { time } = this.settings.of(layer).slice;
    this.#times = timesOf(this.settings, layer);
    this.element.hidden = this.#times.length === 0;
    // A reduction has a period in place of a time.
    const ends = String(time ?? "").split("/");
    this.#play.hidden = this.#slider.hidden = this.#times.length < 2 || ends.length > 1;
    [this.#play.ariaLabel, this.#slider.ariaLabel] = [`Play ${layer.title}`, `Time of ${layer.title}`];
    Object.assign(this.#slider, { max: this.#times.length - 1, value: this.#times.indexOf(time ?? "") });
    this.#slider.ariaValueText = this.#text.textContent = ends.map(format.time).join(" to ");
  }

  play(isPlaying: boolean): void {
    if (this.#timer !== undefined) this.settings.keep();
    clearInterval(this.#timer);
    // A step waits until the one before is whole, so a slow source plays slowly and never shows a gap.
    const beat = (): void => {
      if (this.map.element.ariaBusy !== "true") this.#goTo(this.#slider.valueAsNumber + 1);
    };
    this.#timer = isPlaying ? setInterval(beat, BEAT_MILLISECONDS) : undefined;
    this.#play.ariaPressed = String(isPlaying);
  }

  #goTo(step: number): void {
    this.choose(String(this.#times[step % this.#times.length] ?? ""));
  }
}

export function timesOf(settings: Settings, layer: LayerInfo): string[] {
  const time = settings.dimensionsOf(layer).find(({ name, units }) => name === "time" && units === "ISO8601");
  return time?.values?.map(String) ?? [];
}
