import type { FrameInfo, MpsMap, Point } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { ZOOMS } from "../client/view/continuous.js";
import { byId, fillList } from "./dom.js";
import * as format from "./format.js";
import { whileMoving } from "./moving.js";
import { notify } from "./notice.js";
import { scalesAt } from "./scales.js";

/** The panel that describes the frame, and the place under the cursor or else at the centre. */
export function addReadout(map: MpsMap): void {
  const panel = byId("readout", HTMLDetailsElement);
  panel.open = matchMedia("(min-width: 821px) and (min-height: 500px)").matches;
  let cursor: Point | null = null;
  let frame: FrameInfo | null = null;

  const update = persistent(
    async () => {
      const [reading] = panel.open ? await map.read([cursor ?? map.middle]) : [];
      const id = reading?.frame ?? map.frame;
      if (frame?.id !== id) frame = await map.server.frame(id);
      byId("level").textContent = map.pinned ? "Pinned" : frame.level ? `Level ${frame.level}` : "Fitted";
      byId("method").textContent =
        map.layout === "continuous" && !map.isFramed ? methodAt(map.zoom) : frame.projection;

      const distortion = reading && (await scalesAt(map, cursor ?? map.middle));
      const decimals = format.decimalsAt(map.zoom);
      const parallels = frame.standard_parallels.map((lat) => format.latitude(lat, 2));
      const unit = unitOf(frame, map.zoom);
      fillList(byId("facts"), [
        ["Frame", frame.level || map.pinned ? id : "made for this window"],
        ["Standard parallels", parallels.join(", ") || "none"],
        ["Latitude", reading ? format.latitude(reading.place.lat, decimals) : "–"],
        ["Longitude", reading ? format.longitude(reading.place.lon, decimals) : "–"],
        ["x", reading ? unit(reading.point.x) : "–"],
        ["y", reading ? unit(reading.point.y) : "–"],
        ["Scale error", distortion ? format.percent(scaleError(distortion)) : "–"],
      ]);
    },
    (error) => {
      for (const figure of byId("facts").querySelectorAll("dd")) figure.textContent = "–";
      notify(error);
    },
  );

  map.element.onpointermove = ({ clientX, clientY, pointerType }) => {
    const { left, top } = map.element.getBoundingClientRect();
    cursor = pointerType === "touch" ? null : { x: clientX - left, y: clientY - top };
    update();
  };
  map.element.onpointerleave = () => {
    cursor = null;
    update();
  };
  panel.ontoggle = update;
  whileMoving(map, update);
}

/** The projection of the continuous layout. */
function methodAt(zoom: number): string {
  if (zoom <= ZOOMS.hammer) return "Hammer";
  if (zoom <= ZOOMS.lambert) return "From Hammer to azimuthal equal-area";
  return zoom < ZOOMS.fitted ? "From equal-area to conformal" : "Conformal, fitted to the window";
}

/** The most that any length is wrong by, as a fraction. */
function scaleError({ a, b }: { a: number; b: number }): number {
  return Math.max(Math.abs(a - 1), Math.abs(b - 1));
}

/** Writes a coordinate in the frame's unit, finely enough to tell one pixel from the next. */
function unitOf({ metres_per_unit: metres }: FrameInfo, zoom: number): (coordinate: number) => string {
  const decimals = Math.max(Math.ceil(Math.log10((metres * 2 ** zoom) / 156_543)), 0);
  const symbol = metres === 1 ? " m" : Math.abs(metres - 0.3048) < 1e-4 ? " ft" : metres > 1e5 ? "°" : "";
  return (coordinate) => format.fixed(coordinate, decimals) + symbol;
}
