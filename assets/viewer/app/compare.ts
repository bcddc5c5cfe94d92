import { clamp, wrap } from "../client/geometry.js";
import { MpsMap } from "../client/index.js";
import { latest } from "../client/latest.js";
import { readChoices, writeChoices } from "./address.js";
import { byId, make } from "./dom.js";
import { rounded } from "./format.js";
import { notify } from "./notice.js";
import type { Ruler } from "./ruler.js";
import { addScaleBar } from "./scale-bar.js";
import { scalesAt } from "./scales.js";
import type { Slices } from "./slices.js";
import { namesOf, type Stack } from "./stack.js";

interface Parts {
  stack: Stack;
  slices: Slices;
  ruler: Ruler;
}

/** The same place at the same zoom in Web Mercator, beside the map and in step with it. */
export function addComparison(map: MpsMap, { stack, slices, ruler }: Parts, isOnAtFirst: boolean): void {
  const button = byId("compare");
  let other: MpsMap | null = null;
  let detachRuler = (): void => undefined;
  // Only the map that the user last touched leads, or each would answer the other for ever.
  let otherLeads = false;
  for (const type of ["pointerdown", "wheel", "keydown", "hashchange"]) {
    const choose = ({ target }: Event): void => {
      otherLeads = target instanceof Node && byId("mercator").contains(target);
    };
    addEventListener(type, choose, { capture: true, passive: true });
  }

  const caption = latest(async () => {
    if (!other) return;
    const isBeyond =
      Math.abs(map.centre.lat) > Math.abs(other.centre.lat) + 1e-6 && Math.abs(other.centre.lat) > 85;
    const [own, mercator] = await Promise.all([areas(map), areas(other)]);
    byId("caption").replaceChildren(map.pinned ?? "MPS", make("small", {}, own));
    byId("other-caption").replaceChildren(
      "Web Mercator",
      make("small", {}, isBeyond ? "The map ends at 85°" : mercator),
    );
  }, notify);

  const open = async (): Promise<void> => {
    const opened = new MpsMap("mercator", {
      layers: [],
      centre: map.centre,
      zoom: map.zoom,
      key: readChoices().key,
    });
    other = opened;
    opened.on("error", notify);
    let earlier = opened.centre;
    opened.on("move", () => {
      const { centre, zoom } = opened;
      // Past the end of Web Mercator, the map moves by as much as that does.
      const lat = clamp(map.centre.lat + centre.lat - earlier.lat, -90, 90);
      const aim = Math.abs(map.centre.lat) > 85.05 ? { lat, lon: wrap(centre.lon) } : centre;
      earlier = centre;
      if (otherLeads) map.goTo(aim, zoom).catch(notify);
      caption();
    });
    // A pinned frame may not have been able to follow.
    opened.on("rest", () => {
      if (!otherLeads || !map.pinned) return;
      map
        .pixelsOf([opened.centre])
        .then(async ([pixel]) => pixel ?? (await opened.goTo(map.centre, map.zoom)), notify)
        .catch(notify);
    });
    detachRuler = ruler.attach(opened, byId("other-drawing", SVGSVGElement));
    addScaleBar(opened, byId("other-scale"));
    await opened.pin("WebMercatorQuad");
    [opened.slices, opened.layers] = [map.slices, namesOf(stack.drawn)];
  };
  const toggle = (isOn: boolean): void => {
    button.ariaPressed = String(isOn);
    byId("other-pane").hidden = !isOn;
    document.body.classList.toggle("comparing", isOn);
    writeChoices({ compare: isOn });
    other?.remove();
    detachRuler();
    [other, otherLeads] = [null, false];
    if (isOn) open().catch(notify);
  };

  map.on("move", () => {
    if (!otherLeads) other?.goTo(map.centre, map.zoom).catch(notify);
    caption();
  });
  stack.onChange(() => {
    if (other) other.layers = namesOf(stack.drawn);
  });
  slices.onChange(() => {
    if (other) other.slices = map.slices;
  });
  button.onclick = () => toggle(other === null);
  if (isOnAtFirst) toggle(true);
}

async function areas(map: MpsMap): Promise<string> {
  const scales = await scalesAt(map, map.middle);
  if (!scales) return "";
  const area = scales.a * scales.b;
  return Math.abs(area - 1) < 0.005 ? "Areas here: true size" : `Areas here: ${rounded(area, 3)} × true size`;
}
