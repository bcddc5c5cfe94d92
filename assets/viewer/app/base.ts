import { isOutOfSight } from "../client/fallback.js";
import type { MpsMap } from "../client/index.js";
import { byId } from "./dom.js";
import type { Stack } from "./stack.js";

/** How far the zoom may stray past the end of the imagery, either way, before the other base takes over. */
const SLACK = 0.15;

/** The switch between Imagery and Map, and the map that stands in where imagery runs out. */
export function addBaseSwitch(map: MpsMap, stack: Stack): void {
  const follow = (slack: number): void => {
    // A mosaic is made of pictures alone.
    const isMosaic = map.layout === "mosaic" && map.pinned === null;
    const isPast = !isMosaic && map.zoom > stack.imageryEnd + (stack.isPastImagery ? -slack : slack);
    stack.standIn(isPast, (layer) => isOutOfSight(layer, map.centre, map.zoom));
  };
  const update = (): void => {
    follow(SLACK);
    for (const base of ["imagery", "map"]) byId(`base-${base}`).ariaPressed = String(stack.base === base);
    byId("base-note").hidden = !stack.isPastImagery;
  };

  byId("base").hidden = !stack.hasBothBases;
  for (const base of ["imagery", "map"] as const) byId(`base-${base}`).onclick = () => stack.switchTo(base);
  map.on("move", () => follow(SLACK));
  byId("layout").addEventListener("change", update);
  stack.onChange(update);
  follow(0);
  update();
}
