// The page's address, which holds all that is needed to show the same map again.

import type { Layout, MpsMap, Place } from "../client/index.js";
import { keyIn, suffixOf } from "../client/query.js";
import { decimalsAt } from "./format.js";

/** Browsers limit how often a page may change its address. */
const DELAY_MILLISECONDS = 150;

const OWN_PARAMETERS = ["layers", "frame", "layout", "compare", "together", "key"];

/** The address of a page that has none of its own, such as a notebook's frame. */
let inMemory: URL | null = null;

/** Leaves the browser's address and history alone from now on. */
export function keepInMemory(address: URL): void {
  inMemory = address;
}

function here(): Pick<URL, "pathname" | "search" | "hash"> {
  return inMemory ?? location;
}

function replace(address: string): void {
  if (inMemory) inMemory = new URL(address, inMemory);
  else history.replaceState(null, "", address);
}

export interface Choices {
  /** Bottom first. Null for those that the viewer shows by itself. */
  layers: readonly string[] | null;
  frame: string | null;
  layout: Layout;
  compare: boolean;
  /** Whether a step in one layer's time moves the others' too. */
  together: boolean;
  /** Every other parameter, such as `time` or `sst.opacity`. */
  settings: readonly (readonly [string, string | number])[];
  key: string | null;
}

/** The view in `#zoom/lat/lon` or `#zoom/lat/lon/tilt`, or null if the address has none. */
export function readView(): { centre: Place; zoom: number; tilt: number } | null {
  const parts = here().hash.slice(1).split("/");
  const [zoom = NaN, lat = NaN, lon = NaN, tilt = 0] = parts.map((part) =>
    part === "" ? NaN : Number(part),
  );
  const isValid = zoom >= 0 && zoom <= 24 && Math.abs(lat) <= 90 && Number.isFinite(lon);
  return isValid ? { centre: { lat, lon }, zoom, tilt: Number.isFinite(tilt) ? tilt : 0 } : null;
}

function addressOf({ centre, zoom, tilt }: MpsMap): string {
  const degrees = [centre.lat, centre.lon].map((angle) => Number(angle.toFixed(decimalsAt(zoom))));
  const turn = Number(tilt.toFixed(2));
  return `${here().pathname}${here().search}#${[Number(zoom.toFixed(2)), ...degrees, ...(turn ? [turn] : [])].join("/")}`;
}

/** Makes a journey a step of the browser's history, so that Back returns from it. */
export async function travel(map: MpsMap, journey: () => Promise<void>): Promise<void> {
  const before = addressOf(map);
  await journey();
  if (addressOf(map) === before) return;
  replace(before);
  if (inMemory) replace(addressOf(map));
  else history.pushState(null, "", addressOf(map));
}

/** Keeps the address and the map in step, both ways. */
export function followView(map: MpsMap, onError: (error: unknown) => void): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let written = 0;
  const write = (): void => {
    replace(addressOf(map));
    written = performance.now();
  };
  map.on("rest", () => {
    clearTimeout(timer);
    if (performance.now() - written > DELAY_MILLISECONDS) write();
    else timer = setTimeout(write, DELAY_MILLISECONDS);
  });
  addEventListener("hashchange", () => {
    clearTimeout(timer);
    const view = readView();
    if (view) map.goTo(view.centre, view.zoom, view.tilt).catch(onError);
    else write();
  });
}

export function layoutNamed(name: string | null): Layout {
  return name === "mosaic" || name === "fitted" || name === "single" ? name : "continuous";
}

export function readChoices(): Choices {
  const query = new URLSearchParams(here().search);
  // The list is split before it is decoded, since a layer's name may hold a comma.
  const layers = /[?&]layers=([^&]*)/.exec(here().search)?.[1];
  const decoded = (name: string): string => new URLSearchParams(`name=${name}`).get("name") ?? name;
  return {
    layers: layers?.split(",").filter(Boolean).map(decoded) ?? null,
    frame: query.get("frame"),
    layout: layoutNamed(query.get("layout")),
    compare: query.has("compare"),
    key: keyIn(here().search),
    together: query.has("together"),
    settings: [...query].filter(([name]) => !OWN_PARAMETERS.includes(name)),
  };
}

export function writeChoices(changes: Partial<Choices>): void {
  const { layers, frame, layout, compare, together, settings, key } = { ...readChoices(), ...changes };
  const query = [
    layers && `layers=${layers.map(encodeURIComponent).join(",")}`,
    frame && suffixOf({ frame }).slice(1),
    layout !== "continuous" && `layout=${layout}`,
    compare && "compare",
    together && "together",
    ...settings.map(([name, value]) => suffixOf({ [name]: value }).slice(1)),
    key && `key=${encodeURIComponent(key)}`,
  ].filter(Boolean);
  replace(`${here().pathname}${query.length > 0 ? "?" : ""}${query.join("&")}${here().hash}`);
}
