import type { MpsMap } from "../client/index.js";
import { byId } from "./dom.js";

/** The zoom buttons and the compass. */
export function addNavigation(map: MpsMap): void {
  const north = byId("north");
  byId("zoom-in").onclick = () => map.zoomBy(1);
  byId("zoom-out").onclick = () => map.zoomBy(-1);
  north.onclick = () => map.faceNorth();
  map.on("move", () => north.querySelector("svg")?.style.setProperty("rotate", `${-map.tilt}deg`));
  map.on("rest", () => (north.hidden = Math.abs(map.tilt) < 0.5));
}
