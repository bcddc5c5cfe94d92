// The panel of layers: those that are shown, from the top, and then the others.

import type { LayerInfo, MpsMap } from "../client/index.js";
import { byId, iconButton, make, setChildren } from "./dom.js";
import { LookControls } from "./look.js";
import { notify } from "./notice.js";
import { makeSortable } from "./sorting.js";
import type { Settings } from "./settings.js";
import { MOST_LAYERS, type Stack } from "./stack.js";

/** A layer that is a single point would otherwise be shown at the deepest zoom there is. */
const DEEPEST_FIT = 19;
const GROUPS = ["Layers", "Built in", "Global grids"];

export function addLayers(map: MpsMap, stack: Stack, settings: Settings): void {
  const rows = new Map<string, Row>();
  const groups = GROUPS.map((title) => {
    const list = make("ul");
    return { title, list, element: make("fieldset", {}, make("legend", {}, title), list) };
  });
  byId("other-layers").append(...groups.map(({ element }) => element));

  const update = (): void => {
    const elementOf = (layer: LayerInfo): HTMLElement => {
      const row = rows.get(layer.name) ?? new Row(map, stack, settings, layer);
      rows.set(layer.name, row);
      row.update(layer);
      return row.element;
    };
    const { shown, all } = stack;
    setChildren(byId("shown-layers"), shown.toReversed().map(elementOf));
    for (const { title, list, element } of groups) {
      setChildren(
        list,
        all.filter((layer) => !shown.includes(layer) && groupOf(layer) === title).map(elementOf),
      );
      element.hidden = !list.hasChildNodes();
    }
  };
  settings.onChange(update);
  update();
}

function groupOf({ builtin, name }: LayerInfo): string {
  return builtin ? (name.startsWith("grid-") ? "Global grids" : "Built in") : "Layers";
}

class Row {
  readonly element = make("li");
  readonly #box = make("input", { type: "checkbox" });
  readonly #title = make("span");
  readonly #handle = iconButton("grip", "");
  readonly #zoom = iconButton("fit", "");
  readonly #opener = iconButton("sliders", "");
  #look: LookControls | null = null;

  constructor(
    private readonly map: MpsMap,
    private readonly stack: Stack,
    private readonly settings: Settings,
    private layer: LayerInfo,
  ) {
    const label = make("label", { className: "choice" }, this.#box, this.#title);
    this.element.append(make("div", { className: "layer" }, this.#handle, label, this.#zoom, this.#opener));
    this.#box.onchange = () => {
      stack.show(this.layer, this.#box.checked);
      this.#box.focus();
    };
    this.#zoom.onclick = () => {
      if (!this.#box.disabled) stack.show(this.layer, true);
      zoomTo(map, this.layer).catch(notify);
    };
    this.#opener.onclick = () => this.#open(this.#look === null);
    this.#opener.ariaExpanded = "false";
    this.#handle.classList.add("handle");
    this.#handle.setAttribute("aria-describedby", "order-hint");
    makeSortable(this.element, this.#handle, (fromTop) => {
      const count = stack.shown.length;
      stack.move(this.layer, count - 1 - fromTop);
      byId("order-status").textContent =
        `${this.layer.title} is number ${fromTop + 1} of ${count}, from the top.`;
    });
  }

  update(layer: LayerInfo): void {
    const [{ title, builtin }, { shown }] = [(this.layer = layer), this.stack];
    const isShown = shown.includes(layer);
    this.#title.textContent = title;
    Object.assign(this.#box, { checked: isShown, disabled: !isShown && shown.length >= MOST_LAYERS });
    for (const [button, name, isHidden] of [
      [this.#handle, `Move ${title}`, !isShown],
      [this.#zoom, `Zoom to ${title}`, builtin],
      [this.#opener, `Look of ${title}`, !isShown],
    ] as const)
      Object.assign(button, { ariaLabel: name, title: name, hidden: isHidden });
    if (!isShown) this.#open(false);
    this.#look?.update(layer);
  }

  #open(isOpen: boolean): void {
    this.#look?.element.remove();
    this.#look = isOpen ? new LookControls(this.map.server, this.settings, this.layer) : null;
    if (this.#look) this.element.append(this.#look.element);
    this.#opener.ariaExpanded = String(isOpen);
  }
}

export function zoomTo(map: MpsMap, layer: LayerInfo): Promise<void> {
  return map.fit(
    layer.bounds,
    Math.max(DEEPEST_FIT, layer.kind === "overlay" ? 0 : Math.min(layer.max_zoom, 24)),
  );
}
