import { clamp } from "../client/geometry.js";
import type { MpsMap, Place, Point } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { byId, setChildren } from "./dom.js";
import { Finding } from "./finding.js";
import * as format from "./format.js";
import { notify } from "./notice.js";
import type { Settings } from "./settings.js";

/** The pixels between the bubble and its place. */
const LIFT = 12;
/** The least room that it takes, even from other controls. */
const LEAST = { width: 240, height: 160 };

/** The bubble that gives a place's coordinates, and what each shown layer has there. */
export class Popup {
  #place: Place | null = null;
  #findings = new Map<string, Finding>();
  readonly #follow: () => void;

  constructor(
    private readonly map: MpsMap,
    private readonly settings: Settings,
  ) {
    const hide = (error: unknown): void => {
      position(null);
      notify(error);
    };
    this.#follow = persistent(
      async () => position((this.#place && (await map.pixelsOf([this.#place]))[0]) ?? null),
      hide,
    );
    map.on("move", this.#follow);
    const observer = new ResizeObserver(this.#follow);
    for (const id of ["popup-layers", "controls"]) observer.observe(byId(id));
    settings.onChange(() => this.#fill());
    byId("close-popup").onclick = () => this.show(null);
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.show(null);
    });
  }

  show(place: Place | null): void {
    for (const finding of this.#findings.values()) finding.close();
    [this.#place, this.#findings] = [place, new Map<string, Finding>()];
    byId("popup-place").textContent = place && format.place(place, this.map.zoom);
    this.#fill();
    this.#follow();
  }

  #fill(): void {
    const [place, earlier, { map, settings }] = [this.#place, this.#findings, this];
    // A static site has no values of rasters.
    const isRead = ({ builtin, overlay, kind, formats }: (typeof settings.shown)[number]["info"]): boolean =>
      builtin
        ? kind === "vector" && !overlay
        : formats.includes("mvt") || !document.documentElement.hasAttribute("data-site");
    const layers = settings.shown.map(({ info }) => info).filter(isRead);
    this.#findings = new Map(
      place &&
        layers.reverse().map(({ name }) => [name, earlier.get(name) ?? new Finding(map, settings, place)]),
    );
    for (const [name, finding] of earlier) if (!this.#findings.has(name)) finding.close();
    for (const layer of layers) this.#findings.get(layer.name)?.update(layer);
    setChildren(
      byId("popup-layers"),
      [...this.#findings.values()].map(({ element }) => element),
    );
  }
}

/** Puts the bubble on the side of a pixel that has room for it, within the part of the map that the bars and panels leave. */
function position(pixel: Point | null): void {
  const [bubble, mark, room] = [byId("popup"), byId("popup-mark"), byId("controls")];
  // Measuring anything would make the browser lay the page out, in every frame of a drag.
  if (!pixel && bubble.hidden) return;
  const { clientWidth = 0, clientHeight = 0 } = bubble.parentElement ?? {};
  bubble.hidden = mark.hidden =
    !pixel || pixel.x < 0 || pixel.y < 0 || pixel.x > clientWidth || pixel.y > clientHeight;
  if (pixel && !bubble.hidden) {
    place(bubble, pixel, roomIn(room));
    mark.style.translate = `${pixel.x}px ${pixel.y}px`;
  }
  const own = bubble.getBoundingClientRect();
  for (const control of room.querySelectorAll("#zoom, #base, #caption, #readout, #cards, #scale")) {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    control.classList.toggle(
      "displaced",
      left < own.right && own.left < right && top < own.bottom && own.top < bottom,
    );
  }
}

/** The part of the controls' box that is below the buttons and beside the cards, if that is large enough. */
function roomIn({ offsetLeft, offsetTop, offsetWidth, offsetHeight }: HTMLElement): DOMRect {
  const [beside, below] = [byId("cards").offsetWidth, byId("zoom").offsetHeight].map(
    (size) => size && size + 8,
  );
  const width = offsetWidth - (offsetWidth - (beside ?? 0) >= LEAST.width ? (beside ?? 0) : 0);
  const drop = offsetHeight - (below ?? 0) >= LEAST.height ? (below ?? 0) : 0;
  return new DOMRect(offsetLeft, offsetTop + drop, width, offsetHeight - drop);
}

function place(bubble: HTMLElement, pixel: Point, { left, top, right, bottom }: DOMRect): void {
  const [above, below] = [pixel.y - LIFT - top, bottom - pixel.y - LIFT];
  bubble.style.maxWidth = `${right - left}px`;
  bubble.style.maxHeight = `${Math.min(Math.max(above, below, LEAST.height), bottom - top)}px`;
  const { offsetWidth: width, offsetHeight: height } = bubble;
  const [x, y] = [
    pixel.x - width / 2,
    height <= above || above > below ? pixel.y - LIFT - height : pixel.y + LIFT,
  ];
  bubble.style.translate = `${Math.round(clamp(x, left, right - width))}px ${Math.round(clamp(y, top, bottom - height))}px`;
}
