import type { MpsMap } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId, make } from "./dom.js";
import { linksTo } from "./links.js";
import { notify } from "./notice.js";
import type { Panels } from "./panels.js";
import type { Stack } from "./stack.js";

const CONFIRMED_MILLISECONDS = 1500;

/** The panel of URLs with which other programs show a layer. */
export function addUsePanel(map: MpsMap, stack: Stack, panels: Panels): void {
  const choice = byId("use-layer", HTMLSelectElement);
  const update = latest(async () => {
    if (byId("use").hidden || stack.all.length === 0) return;
    const chosen = stack.all.filter(({ name }) => name === choice.value);
    const links = await linksTo(map, chosen.length > 0 ? chosen : stack.drawn);
    byId("links").replaceChildren(...links.map(([name, url]) => copyable(name, url)));
  }, notify);

  panels.onToggle("use", () => {
    const shown = stack.drawn;
    const together = shown.length > 1 ? [new Option("All that are shown, as one", "")] : [];
    choice.replaceChildren(...stack.all.map(({ title, name }) => new Option(title, name)), ...together);
    choice.value = (shown.findLast(({ builtin }) => !builtin) ?? shown[0] ?? stack.all[0])?.name ?? "";
    update();
  });
  choice.onchange = update;
  map.on("rest", update);
}

function copyable(name: string, url: string): HTMLElement {
  const field = make("input", { value: url, readOnly: true, ariaLabel: name });
  const button = make("button", { ariaLabel: `Copy: ${name}` }, "Copy");
  const copy = async (): Promise<void> => {
    field.select();
    // Browsers give the clipboard only to pages from HTTPS or from the machine itself.
    if (!isSecureContext) throw new Error("The address is selected. Copy it with the keyboard or the menu.");
    await navigator.clipboard.writeText(url);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), CONFIRMED_MILLISECONDS);
  };
  button.onclick = () => copy().catch(notify);
  return make("div", {}, make("small", {}, name), make("div", { className: "field" }, field, button));
}
