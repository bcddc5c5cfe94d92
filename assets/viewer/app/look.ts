import type { LayerInfo, Server } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { BLENDS } from "../client/query.js";
import { make } from "./dom.js";
import { notify } from "./notice.js";
import type { Settings } from "./settings.js";

const KEYS = ["opacity", "blend", "colormap", "rescale", "units"];

let colormaps: string[] | null = null;

/** The controls of one layer's opacity, blend, colormap, range and units. */
export class LookControls {
  readonly element = make("div", { className: "look", role: "group" });
  readonly #opacity = make("input", { type: "range", min: "0", max: "1", step: "0.01" });
  readonly #blend = make("select", {}, ...BLENDS.map((blend) => new Option(blend)));
  readonly #colormap = make("select", { ariaLabel: "Colormap" });
  readonly #reversed = make("input", { type: "checkbox" });
  readonly #ends = ["Minimum", "Maximum"].map((ariaLabel) =>
    make("input", { type: "number", step: "any", ariaLabel }),
  );
  readonly #units = make("select");
  /** The range that the fields stand for. They are left alone while that holds, since the user may be typing. */
  #typed = "";
  readonly #rows: Record<string, HTMLElement>;

  constructor(
    server: Server,
    private readonly settings: Settings,
    private layer: LayerInfo,
  ) {
    const row = (name: string, ...controls: HTMLElement[]): HTMLElement =>
      controls.length === 1
        ? make("label", {}, name, ...controls)
        : make("div", {}, name, make("span", { className: "field" }, ...controls));
    this.#rows = {
      opacity: row("Opacity", this.#opacity),
      blend: row("Blend", this.#blend),
      colormap: row(
        "Colormap",
        this.#colormap,
        make("label", { className: "choice" }, this.#reversed, "Reverse"),
      ),
      rescale: row("Range", ...this.#ends),
      units: row("Units", this.#units),
    };
    const reset = make(
      "button",
      { onclick: () => this.#choose(Object.fromEntries(KEYS.map((key) => [key, ""]))) },
      "Reset",
    );
    this.element.append(...Object.values(this.#rows), reset);

    this.#opacity.oninput = () => settings.set(this.layer, { opacity: this.#opacity.value });
    this.#opacity.onchange = () => settings.keep();
    this.#blend.onchange = () => this.#choose({ blend: this.#blend.value });
    this.#colormap.onchange = this.#reversed.onchange = () =>
      this.#choose({
        colormap: this.#colormap.value && this.#colormap.value + (this.#reversed.checked ? "_r" : ""),
      });
    for (const end of this.#ends) end.onchange = () => this.#choose({ rescale: (this.#typed = this.#range) });
    // A range in the old units would be a wrong one in the new.
    this.#units.onchange = () => this.#choose({ rescale: "", units: this.#units.value });
    this.update(layer);
    if (!layer.keys.includes("colormap") || colormaps) return;
    persistent(async () => {
      colormaps = await server.colormaps();
      this.update(this.layer);
    }, notify)();
  }

  update(layer: LayerInfo): void {
    const [wanted, detail] = [this.settings.wanted((this.layer = layer)), this.settings.detailOf(layer)];
    const legend = (detail ?? layer).legend;
    const applies: Record<string, boolean> = {
      colormap: !!legend?.stops.length,
      rescale: !!legend && (!legend.classes || !!legend.ranges),
      units: !!layer.other_units && !["slope", "aspect", "hillshade"].includes(wanted.terrain ?? ""),
    };
    this.element.ariaLabel = `Look of ${layer.title}`;
    for (const [key, row] of Object.entries(this.#rows))
      row.hidden = !layer.keys.includes(key) || applies[key] === false;

    this.#opacity.value = wanted.opacity ?? String(layer.opacity ?? 1);
    this.#opacity.ariaValueText = `${Math.round(100 * this.#opacity.valueAsNumber)}%`;
    this.#blend.value = wanted.blend ?? layer.blend ?? "normal";
    const [, name = "", reversal] = /^(.*?)(_r)?$/.exec(wanted.colormap ?? "") ?? [];
    offer(this.#colormap, "Default", colormaps ?? [], name);
    Object.assign(this.#reversed, { checked: !!reversal, disabled: name === "" });
    offer(
      this.#units,
      `Default (${layer.legend?.units ?? layer.units ?? ""})`,
      layer.other_units ?? [],
      wanted.units ?? "",
    );
    const [given, { stops = [] }] = [wanted.rescale?.split(",") ?? [], detail?.legend ?? {}];
    this.#ends.forEach((end, nth) => {
      const own = stops.at(-nth)?.value;
      end.placeholder = own === undefined ? "" : String(Number(own.toPrecision(5)));
      if (given.join() !== this.#typed) end.value = given[nth] ?? "";
    });
    this.#typed = given.join();
  }

  /** An end that is left empty stays where it is. */
  get #range(): string {
    return this.#ends.some(({ value }) => value)
      ? this.#ends.map(({ value, placeholder }) => value || placeholder).join()
      : "";
  }

  #choose(changes: Record<string, string>): void {
    this.settings.set(this.layer, changes);
    this.settings.keep();
  }
}

/** Fills a list, unless it has those options already. It then may be open. */
function offer(select: HTMLSelectElement, usual: string, names: readonly string[], chosen: string): void {
  const values = [...new Set(["", ...names, chosen])];
  if (values.join() !== [...select.options].map(({ value }) => value).join() || select.length === 0)
    select.replaceChildren(...values.map((value) => new Option(value || usual, value)));
  select.value = chosen;
}
