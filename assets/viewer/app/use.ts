import type { MpsMap } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId, make } from "./dom.js";
import { decimalsAt } from "./format.js";
import { notify } from "./notice.js";
import type { Panels } from "./panels.js";
import type { Stack } from "./stack.js";

const MAX_SIDE = 4096;
const CONFIRMED_MILLISECONDS = 1500;

/** The panel of URLs with which other programs show a layer. */
export function addUsePanel(map: MpsMap, stack: Stack, panels: Panels): void {
  const choice = byId("use-layer", HTMLSelectElement);
  const update = latest(async () => {
    if (byId("use").hidden || stack.all.length === 0) return;
    const links = await linksTo(map, choice.value === "" ? stack.names : [choice.value]);
    byId("links").replaceChildren(...links.map(([name, url]) => copyable(name, url)));
  }, notify);

  panels.onToggle("use", () => {
    const { shown } = stack;
    const together = shown.length > 1 ? [new Option("All that are shown, as one", "")] : [];
    choice.replaceChildren(...stack.all.map(({ title, name }) => new Option(title, name)), ...together);
    choice.value = (shown.findLast(({ builtin }) => !builtin) ?? shown[0] ?? stack.all[0])?.name ?? "";
    update();
  });
  choice.onchange = update;
  map.on("rest", update);
}

async function linksTo(map: MpsMap, layers: readonly string[]): Promise<(readonly [string, string])[]> {
  const { server, frame, centre, zoom, element } = map;
  const viewport = {
    lat: Number(centre.lat.toFixed(decimalsAt(zoom))),
    lon: Number(centre.lon.toFixed(decimalsAt(zoom))),
    zoom: Number(zoom.toFixed(2)),
    width: Math.min(element.clientWidth, MAX_SIDE),
    height: Math.min(element.clientHeight, MAX_SIDE),
  };
  const wmts = [
    `WMTS in ${frame}`,
    server.url(`wmts/${encodeURIComponent(frame)}/WMTSCapabilities.xml`),
  ] as const;
  // WMTS has to name a CRS, which a composite frame lacks.
  const hasCrs = (await server.frame(frame)).proj !== null;
  return [
    ["Tiles in Web Mercator", `${server.tiles(layers, "WebMercatorQuad")}{z}/{x}/{y}`],
    ["TileJSON", `${server.tiles(layers, "WebMercatorQuad")}tilejson.json`],
    [`Tiles in ${frame}`, `${server.tiles(layers, frame)}{z}/{x}/{y}`],
    ...(hasCrs ? [wmts] : []),
    ["WMTS in the standard grids", server.url("wmts/WMTSCapabilities.xml")],
    ["WMS", server.url("wms", { service: "WMS", request: "GetCapabilities" })],
    ["OGC API Tiles", server.url("ogc")],
    [
      "A picture of this view",
      server.picture(layers, "png", viewport, map.pinned ? { frame } : { layout: map.layout }),
    ],
  ];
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
