import type { MpsMap } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { copies } from "./clipboard.js";
import { byId, make } from "./dom.js";
import { linksTo } from "./links.js";
import { notify } from "./notice.js";
import type { Panels } from "./panels.js";
import type { Settings } from "./settings.js";
import type { Stack } from "./stack.js";

/** The panel of URLs with which other programs show a layer. */
export function addUsePanel(map: MpsMap, stack: Stack, settings: Settings, panels: Panels): void {
  const choice = byId("use-layer", HTMLSelectElement);
  const update = persistent(
    async () => {
      if (byId("use").hidden || stack.all.length === 0) return;
      const chosen = stack.all.filter(({ name }) => name === choice.value);
      const links = await linksTo(
        map,
        (chosen.length > 0 ? chosen : stack.drawn).map((layer) => settings.of(layer)),
      );
      byId("links").replaceChildren(...links.map(([name, url]) => copyable(name, url)));
    },
    (error) => {
      byId("links").replaceChildren();
      notify(error);
    },
  );

  panels.onToggle("use", () => {
    const shown = stack.drawn;
    const together = shown.length > 1 ? [new Option("All that are shown, as one", "")] : [];
    choice.replaceChildren(...stack.all.map(({ title, name }) => new Option(title, name)), ...together);
    choice.value = (shown.findLast(({ builtin }) => !builtin) ?? shown[0] ?? stack.all[0])?.name ?? "";
    update();
  });
  choice.onchange = update;
  map.on("rest", update);
  settings.onChange(update);
  byId("docs", HTMLAnchorElement).href = map.server.url("docs");
}

function copyable(name: string, url: string): HTMLElement {
  const field = make("input", { value: url, readOnly: true, ariaLabel: name });
  const button = make("button", { ariaLabel: `Copy: ${name}` }, "Copy");
  copies(button, field, () => url);
  return make("div", {}, make("small", {}, name), make("div", { className: "field" }, field, button));
}
