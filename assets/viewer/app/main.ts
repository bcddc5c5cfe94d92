// The viewer: a map from the client library, with the controls around it.

import { type LayerInfo, MpsMap, Server } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { namesOf } from "../client/provider.js";
import { lazily } from "../client/modules.js";
import { type Choices, followView, readChoices, readView, writeChoices } from "./address.js";
import { addBaseSwitch } from "./base.js";
import { addCards } from "./cards.js";
import { choicesIn } from "./choice.js";
import { addComparison } from "./compare.js";
import { addCredits } from "./credits.js";
import { byId } from "./dom.js";
import { addLayers, zoomTo } from "./layers.js";
import { addNavigation } from "./navigation.js";
import { dismiss, notify } from "./notice.js";
import { Panels } from "./panels.js";
import { Particles } from "./particles.js";
import { Popup } from "./popup.js";
import { addProjectionPanel } from "./projection.js";
import { addReadout } from "./readout.js";
import { Ruler } from "./ruler.js";
import { addSaving } from "./saving.js";
import { addScaleBar } from "./scale-bar.js";
import { Search } from "./search.js";
import { Settings } from "./settings.js";
import type { Site } from "./site/index.js";
import { isGlobal, Stack } from "./stack.js";
import { addUsePanel } from "./use.js";

declare global {
  /** The viewer's map, for the browser's console and for scripts that drive the page. */
  var mps: MpsMap | undefined;
}

const HOME = { centre: { lat: 52, lon: 0 }, zoom: 4 };

const POLE = { lat: 90, lon: 0 };

/** How often the server is asked whether its layers have changed. */
const REFRESH_MILLISECONDS = 5000;

const siteModule = lazily("site.js", () => import("./site/index.js"));

/** Waits for the server, or for a site's files, and then shows the map. */
async function connect(): Promise<void> {
  const choices = readChoices();
  const site = document.documentElement.hasAttribute("data-site")
    ? await (await siteModule()).Site.open()
    : null;
  const server = site ?? new Server(undefined, choices.key);
  const layers = await server.layers();
  dismiss();
  start(server, site, layers, choices).catch(notify);
}

async function start(server: Server, site: Site | null, all: LayerInfo[], choices: Choices): Promise<void> {
  const [view, stack] = [readView(), new Stack(all, choices.layers ?? (site && namesOf(all)))];
  const unknown = choices.layers?.find((name) => !all.some((layer) => layer.name === name));
  if (unknown) notify(`This server has no layer "${unknown}".`);

  // The layers come last, so that no tile is fetched for a view that is about to change.
  const map = new MpsMap("map", {
    ...(view ?? HOME),
    layers: [],
    server,
    layout: site ? "continuous" : choices.layout,
  });
  if (view) await map.goTo(view.centre, view.zoom, view.tilt);
  map.on("error", notify);
  const settings = new Settings(server, stack, choicesIn(choices.settings, stack.shown));
  const ruler = addControls(map, stack, settings);
  new Search(map, !!site || all.some(({ builtin }) => builtin));
  addComparison(map, settings, ruler, choices.compare);

  const own = stack.shown.findLast(({ builtin }) => !builtin);
  if (!view && site) await map.fit(site.manifest.bounds, site.manifest.zoom);
  // The world's weather is best seen from above a pole, which is where other maps fail it.
  else if (!view && own) await (own.dimensions && isGlobal(own) ? map.goTo(POLE, 3) : zoomTo(map, own));
  await settings.start();
  if (choices.frame) await map.pin(choices.frame).catch(notify);
  followView(map, notify);
  addBaseSwitch(map, stack);
  settings.showOn(map);
  settings.onChange(() => settings.showOn(map));
  let chosen = JSON.stringify(namesOf(stack.shown));
  stack.onChange(() => {
    // The map that stands in for imagery is no choice, so it is not for the address.
    const layers = namesOf(stack.shown);
    if (JSON.stringify(layers) === chosen) return;
    chosen = JSON.stringify(layers);
    writeChoices({ layers });
    settings.keep();
  });
  if (!site) followServer(map, stack);
  globalThis.mps = map;
}

/** Takes in a new config, new data or a new forecast. The tiles say so if the server does not answer. */
function followServer(map: MpsMap, stack: Stack): void {
  const refresh = async (): Promise<void> => {
    if (!document.hidden) stack.all = await map.refresh().catch(() => stack.all);
    setTimeout(() => void refresh(), REFRESH_MILLISECONDS);
  };
  setTimeout(() => void refresh(), REFRESH_MILLISECONDS);
}

function addControls(map: MpsMap, stack: Stack, settings: Settings): Ruler {
  const panels = new Panels();
  addNavigation(map);
  addLayers(map, stack, settings);
  addSaving(map, stack, settings);
  addCards(map, settings, new Particles(map, settings));
  addCredits(map.server, stack);
  addProjectionPanel(map, panels);
  addUsePanel(map, stack, settings, panels);
  addReadout(map);
  addScaleBar(map, byId("scale"));

  const [ruler, popup] = [new Ruler(map, settings), new Popup(map, settings)];
  panels.onToggle("ruler", (isOpen) => {
    ruler.isOpen = isOpen;
    popup.show(null);
  });
  map.on("pick", (pixel) => {
    if (!ruler.isOpen) map.read([pixel]).then(([reading]) => popup.show(reading?.place ?? null), notify);
  });
  return ruler;
}

persistent(connect, notify)();
