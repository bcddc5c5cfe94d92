import type { MpsMap } from "../client/index.js";
import { byId } from "./dom.js";
import { dismiss, notify } from "./notice.js";
import { parsePlace } from "./parse-place.js";

/** A place that is looked up from further out than this is shown at this zoom. */
const LEAST_ZOOM = 5;

/** The box that goes to a place, the zoom buttons and the compass. */
export function addNavigation(map: MpsMap): void {
  const input = byId("place", HTMLInputElement);
  const go = async (): Promise<void> => {
    await map.goTo(parsePlace(input.value), Math.max(map.zoom, LEAST_ZOOM));
    dismiss();
    map.element.focus();
  };
  byId("search").onsubmit = (event) => {
    event.preventDefault();
    go().catch(notify);
  };

  const north = byId("north");
  byId("zoom-in").onclick = () => map.zoomBy(1);
  byId("zoom-out").onclick = () => map.zoomBy(-1);
  north.onclick = () => map.faceNorth();
  map.on("move", () => north.querySelector("svg")?.style.setProperty("rotate", `${-map.tilt}deg`));
  map.on("rest", () => (north.hidden = Math.abs(map.tilt) < 0.5));
}
