// The viewer: a map from the client library, with the controls around it.

import { MpsMap, Server } from "../client/index.js";
import { followView, readChoices, readView, writeChoices } from "./address.js";
import { addBaseSwitch } from "./base.js";
import { addComparison } from "./compare.js";
import { addCredits } from "./credits.js";
import { byId } from "./dom.js";
import { addLayers, zoomTo } from "./layers.js";
import { addNavigation } from "./navigation.js";
import { notify } from "./notice.js";
import { Panels } from "./panels.js";
import { Popup } from "./popup.js";
import { addProjectionPanel } from "./projection.js";
import { addReadout } from "./readout.js";
import { Ruler } from "./ruler.js";
import { addScaleBar } from "./scale-bar.js";
import { Search } from "./search.js";
import { Slices } from "./slices.js";
import { isGlobal, namesOf, Stack } from "./stack.js";
import { addTerrainChoice } from "./terrain.js";
import { addTimeline } from "./timeline.js";
import { addUsePanel } from "./use.js";

declare global {
  /** The viewer's map, for the browser's console and for scripts that drive the page. */
  var mps: MpsMap | undefined;
}

const HOME = { centre: { lat: 52, lon: 0 }, zoom: 4 };

const POLE = { lat: 90, lon: 0 };

async function start(): Promise<void> {
  const [choices, view] = [readChoices(), readView()];
  const stack = new Stack(await new Server(undefined, choices.key).layers(), choices.layers);
  const unknown = choices.layers?.find((name) => !stack.all.some((layer) => layer.name === name));
  if (unknown) notify(`This server has no layer "${unknown}".`);

  // The layers come last, so that no tile is fetched for a view that is about to change.
  const map = new MpsMap("map", { ...(view ?? HOME), layers: [], key: choices.key, layout: choices.layout });
  if (view) await map.goTo(view.centre, view.zoom, view.tilt);
  map.on("error", notify);
  const slices = new Slices(map, stack, choices.slice);
  const ruler = addControls(map, stack, slices);
  addComparison(map, { stack, slices, ruler }, choices.compare);

  const own = stack.shown.findLast(({ builtin }) => !builtin);
  // The world's weather is best seen from above a pole, which is where other maps fail it.
  if (!view && own) await (own.dimensions && isGlobal(own) ? map.goTo(POLE, 3) : zoomTo(map, own));
  await slices.start().catch(notify);
  if (choices.frame) await map.pin(choices.frame).catch(notify);
  followView(map, notify);
  addBaseSwitch(map, stack);
  map.layers = namesOf(stack.drawn);
  let chosen = namesOf(stack.shown);
  stack.onChange(() => {
    map.layers = namesOf(stack.drawn);
    // The map that stands in for imagery is no choice, so it is not for the address.
    const layers = namesOf(stack.shown);
    if (String(layers) !== String(chosen)) writeChoices({ layers: (chosen = layers) });
  });
  globalThis.mps = map;
}

function addControls(map: MpsMap, stack: Stack, slices: Slices): Ruler {
  const panels = new Panels();
  new Search(
    map,
    stack.all.some(({ builtin }) => builtin),
  );
  addNavigation(map);
  addLayers(map, stack, slices);
  addTimeline(map, slices);
  addTerrainChoice(slices);
  addCredits(map.server, stack);
  addProjectionPanel(map, panels);
  addUsePanel(map, stack, panels);
  addReadout(map);
  addScaleBar(map, byId("scale"));

  const [ruler, popup] = [new Ruler(map), new Popup(map, stack, slices)];
  panels.onToggle("ruler", (isOpen) => {
    ruler.isOpen = isOpen;
    popup.show(null);
  });
  map.on("pick", (pixel) => {
    if (!ruler.isOpen) map.read([pixel]).then(([reading]) => popup.show(reading?.place ?? null), notify);
  });
  return ruler;
}

start().catch(notify);
