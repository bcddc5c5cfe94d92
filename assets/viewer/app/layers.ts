import type { LayerInfo, MpsMap } from "../client/index.js";
import { byId, make, makeSvg } from "./dom.js";
import { legendOf } from "./legend.js";
import { notify } from "./notice.js";
import type { Slices } from "./slices.js";
import { MOST_LAYERS, type Stack } from "./stack.js";

/** A layer that is a single point would otherwise be shown at the deepest zoom there is. */
const DEEPEST_FIT = 19;

/** The layer switcher, and the legends of what it shows. */
export function addLayers(map: MpsMap, stack: Stack, slices: Slices): void {
  const boxes = new Map<LayerInfo, HTMLInputElement>();
  const row = (layer: LayerInfo): HTMLElement => {
    const box = make("input", { type: "checkbox" });
    box.onchange = () => stack.show(layer, box.checked);
    boxes.set(layer, box);
    const label = make("label", { className: "choice" }, box, layer.title);
    if (layer.builtin) return label;
    const onclick = (): void => {
      if (!box.disabled) stack.show(layer, true);
      zoomTo(map, layer).catch(notify);
    };
    const name = `Zoom to ${layer.title}`;
    const icon = makeSvg("svg", {}, makeSvg("use", { href: "#icon-fit" }));
    return make(
      "div",
      { className: "layer" },
      label,
      make("button", { className: "icon", ariaLabel: name, title: name, onclick }, icon),
    );
  };
  const groupOf = ({ builtin, name }: LayerInfo): string =>
    builtin ? (name.startsWith("grid-") ? "Global grids" : "Built in") : "Layers";
  const group = (title: string): HTMLElement[] => {
    const rows = stack.all.filter((layer) => groupOf(layer) === title).map(row);
    return rows.length > 0 ? [make("fieldset", {}, make("legend", {}, title), ...rows)] : [];
  };
  byId("layers").append(...["Layers", "Built in", "Global grids"].flatMap(group));

  const update = (): void => {
    const { shown, drawn } = stack;
    for (const [layer, box] of boxes) {
      box.checked = shown.includes(layer);
      box.disabled = !box.checked && shown.length >= MOST_LAYERS;
    }
    const legends = drawn
      .toReversed()
      .flatMap(({ title, legend }) => (legend ? [legendOf(title, legend)] : []));
    byId("legends").replaceChildren(...legends);
  };
  stack.onChange(update);
  slices.onChange(update);
  update();
}

export function zoomTo(map: MpsMap, layer: LayerInfo): Promise<void> {
  return map.fit(
    layer.bounds,
    Math.max(DEEPEST_FIT, layer.kind === "overlay" ? 0 : Math.min(layer.max_zoom, 24)),
  );
}
