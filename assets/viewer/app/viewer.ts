// The viewer: a map from the client library, with the controls around it.

import { type LayerInfo, MpsMap, type Server } from "../client/index.js";
import { namesOf } from "../client/provider.js";
import { type Choices, followView, readView, writeChoices } from "./address.js";
import { addBaseSwitch } from "./base.js";
import { addCards } from "./cards.js";
import { choicesIn } from "./choice.js";
import { addComparison } from "./compare.js";
import { addCredits } from "./credits.js";
import { byId } from "./dom.js";
import { addLayers, zoomTo } from "./layers.js";
import { addNavigation } from "./navigation.js";
import { notify } from "./notice.js";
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

/** The parts of a viewer that has started. */
export interface Viewer {
  map: MpsMap;
  stack: Stack;
  settings: Settings;
  popup: Popup;
}

/** Shows the map that the address and its choices describe, in the page of index.html. */
export async function start(
  server: Server,
  site: Site | null,
  all: LayerInfo[],
  choices: Choices,
): Promise<Viewer> {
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
  const [ruler, popup] = addControls(map, stack, settings);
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
  globalThis.mps = map;
  return { map, stack, settings, popup };
}

function addControls(map: MpsMap, stack: Stack, settings: Settings): [Ruler, Popup] {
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
  return [ruler, popup];
}
