import { clamp, wrap } from "../client/geometry.js";
import { MpsMap } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { writeChoices } from "./address.js";
import { byId, make } from "./dom.js";
import { rounded } from "./format.js";
import { notify } from "./notice.js";
import type { Ruler } from "./ruler.js";
import { addScaleBar } from "./scale-bar.js";
import { scalesAt } from "./scales.js";
import type { Settings } from "./settings.js";

/** The same place at the same zoom in Web Mercator, beside the map and in step with it. */
export function addComparison(map: MpsMap, settings: Settings, ruler: Ruler, isOnAtFirst: boolean): void {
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

  const caption = persistent(
    async () => {
      if (!other) return;
      const isBeyond =
        Math.abs(map.centre.lat) > Math.abs(other.centre.lat) + 1e-6 && Math.abs(other.centre.lat) > 85;
      const [own, mercator] = await Promise.all([areas(map), areas(other)]);
      byId("caption").replaceChildren(map.pinned ?? "MPS", make("small", {}, own));
      byId("other-caption").replaceChildren(
        "Web Mercator",
        make("small", {}, isBeyond ? "The map ends at 85°" : mercator),
      );
    },
    (error) => {
      for (const figure of document.querySelectorAll(".caption small")) figure.remove();
      notify(error);
    },
  );

  const open = (): void => {
    const opened = new MpsMap("mercator", {
      layers: [],
      centre: map.centre,
      zoom: map.zoom,
      server: map.server,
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
    const pin = async (): Promise<void> => {
      if (other !== opened) return;
      await opened.pin("WebMercatorQuad");
      settings.showOn(opened);
    };
    persistent(pin, notify)();
  };
  const toggle = (isOn: boolean): void => {
    button.ariaPressed = String(isOn);
    byId("other-pane").hidden = !isOn;
    document.body.classList.toggle("comparing", isOn);
    writeChoices({ compare: isOn });
    other?.remove();
    detachRuler();
    [other, otherLeads] = [null, false];
    if (isOn) open();
  };

  map.on("move", () => {
    if (!otherLeads) other?.goTo(map.centre, map.zoom).catch(notify);
    caption();
  });
  settings.onChange(() => {
    if (other?.pinned) settings.showOn(other);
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
