import type { LayerInfo } from "../client/index.js";
import { make } from "./dom.js";
import type { Particles } from "./particles.js";

const SYMBOLS = { arrows: "Arrows", barbs: "Barbs", streamlines: "Streamlines", none: "None" };

/** The part of a wind's card that chooses its symbols, its colours and its particles. */
export class WindControls {
  readonly element = make("div", { className: "wind" });
  readonly #symbols = make(
    "select",
    {},
    ...Object.entries(SYMBOLS).map(([value, text]) => new Option(text, value)),
  );
  readonly #shading = make("input", { type: "checkbox" });
  readonly #particles = make("input", { type: "checkbox" });

  constructor(
    private readonly particles: Particles,
    name: string,
    choose: (changes: Record<string, string>) => void,
  ) {
    this.#symbols.onchange = () => choose({ symbols: this.#symbols.value });
    this.#shading.onchange = () => choose({ shading: String(this.#shading.checked) });
    this.#particles.onchange = () => particles.turn(name, this.#particles.checked);
    const box = (input: HTMLElement, text: string): HTMLElement =>
      make("label", { className: "choice" }, input, text);
    this.element.append(
      make("label", {}, "Symbols", this.#symbols),
      make("div", {}, box(this.#shading, "Colours"), box(this.#particles, "Particles")),
    );
  }

  update(layer: LayerInfo, wanted: Readonly<Record<string, string>>): void {
    // A static site has only the pictures that were exported.
    this.element.hidden = !layer.symbols || document.documentElement.hasAttribute("data-site");
    this.#symbols.value = wanted.symbols?.toLowerCase() ?? layer.symbols ?? "";
    this.#shading.checked = (wanted.shading?.toLowerCase() ?? String(layer.shading)) === "true";
    this.#particles.checked = this.particles.isOn(layer.name);
  }
}
