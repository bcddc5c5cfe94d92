// What a page puts on the map. The styles are inline, since the library has no style sheet.

import { checked, type Place } from "./geometry.js";
import { persistent } from "./latest.js";
import type { MpsMap } from "./map.js";

const PIN_HEIGHT = 30;

/** An element whose bottom centre stays on a place, in every frame. */
abstract class Pinned {
  readonly element = styled(
    "div",
    "position: absolute; left: 0; top: 0; pointer-events: auto; display: none",
  );
  #place: Place;
  readonly #follow: () => void;
  readonly #stop: () => void;

  constructor(map: MpsMap, place: Place, lift: number) {
    this.#place = checked(place);
    this.#follow = persistent(
      async () => {
        const [pixel] = await map.pixelsOf([this.#place]);
        const [x, y] = [Math.round(pixel?.x ?? 0), Math.round((pixel?.y ?? 0) - lift)];
        this.element.style.display = pixel ? "" : "none";
        this.element.style.translate = `calc(${x}px - 50%) calc(${y}px - 100%)`;
      },
      // Only the server can project in some frames. Until it answers again, the element would be in a wrong place.
      () => (this.element.style.display = "none"),
      map.host.signal,
    );
    this.#stop = map.on("move", this.#follow);
    // Keys in the element are not for the page around the map.
    this.element.addEventListener("keydown", (event) => event.stopPropagation());
    // The keyboard may reach an element that is outside the window.
    this.element.addEventListener("focusin", () => {
      const [own, all] = [this.element.getBoundingClientRect(), map.element.getBoundingClientRect()];
      const isSeen =
        own.right > all.left && own.left < all.right && own.bottom > all.top && own.top < all.bottom;
      if (!isSeen) map.goTo(this.#place).catch(() => undefined);
    });
    map.overlay.append(this.element);
    this.#follow();
  }

  get place(): Place {
    return this.#place;
  }

  set place(place: Place) {
    this.#place = checked(place);
    this.#follow();
  }

  /** Takes it off the map. */
  remove(): void {
    this.#stop();
    this.element.remove();
  }
}

export interface PopupOptions {
  /** Pixels between the place and the bubble's tip. */
  lift?: number;
  /** Called when the popup has been closed or removed. */
  onClose?: () => void;
}

/** A bubble over a place, which its button or Escape closes. A string is shown as text, never as markup. */
export class Popup extends Pinned {
  readonly #onClose: (() => void) | undefined;

  constructor(map: MpsMap, place: Place, content: string | Node, { lift = 0, onClose }: PopupOptions = {}) {
    super(map, place, lift);
    this.#onClose = onClose;
    const close = styled(
      "button",
      `${BARE}; position: absolute; top: 0; right: 0; width: 32px; height: 32px`,
      "×",
    );
    Object.assign(close, { type: "button", ariaLabel: "Close", onclick: () => this.remove() });
    const bubble = styled("div", BUBBLE, content, close);
    const tip = styled(
      "div",
      "width: 0; margin: auto; border: 8px solid #0000; border-bottom: 0; border-top-color: #fff",
    );
    Object.assign(this.element, {
      className: "mps-popup",
      role: "dialog",
      ariaLabel: bubble.firstChild?.textContent,
    });
    Object.assign(this.element.style, { zIndex: 1, filter: "drop-shadow(0 1px 4px #0006)" });
    this.element.append(bubble, tip);
    this.element.addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.remove();
    });
  }

  override remove(): void {
    super.remove();
    this.#onClose?.();
  }
}

export interface MarkerOptions {
  /** Its name, for the tooltip and for screen readers. */
  title?: string;
  /** The pin's colour, as CSS writes it. */
  color?: string;
  /** What to show in place of the pin. */
  element?: HTMLElement;
  /** What a click, a tap or Enter shows in a popup. */
  popup?: string | Node;
}

/** A pin on a place. */
export class Marker extends Pinned {
  #popup: Popup | null = null;

  constructor(map: MpsMap, place: Place, { title, color = "#d63b2f", element, popup }: MarkerOptions = {}) {
    super(map, place, 0);
    const handle = styled(popup === undefined ? "div" : "button", "display: block", element ?? pin(color));
    Object.assign(handle, { title: title ?? "", ariaLabel: title ?? "Marker" });
    this.element.className = "mps-marker";
    this.element.append(handle);
    if (popup === undefined) {
      if (!element) handle.role = "img";
      return;
    }
    const onClose = (): void => {
      [this.#popup, handle.ariaExpanded] = [null, "false"];
    };
    const toggle = (): void => {
      handle.ariaExpanded = "true";
      if (this.#popup) this.#popup.remove();
      else this.#popup = new Popup(map, this.place, popup, { lift: handle.offsetHeight, onClose });
    };
    handle.style.cssText += BARE;
    Object.assign(handle, { type: "button", ariaExpanded: "false", onclick: toggle });
    handle.onkeydown = ({ key }) => {
      if (key === "Escape") this.#popup?.remove();
    };
  }

  override get place(): Place {
    return super.place;
  }

  override set place(place: Place) {
    super.place = place;
    if (this.#popup) this.#popup.place = place;
  }

  override remove(): void {
    this.#popup?.remove();
    super.remove();
  }
}

const BARE =
  "min-height: 0; padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer";
const BUBBLE = `position: relative; width: max-content; max-width: 240px; padding: 7px 32px 7px 12px;
  border-radius: 8px; background: #fff; color: #111; font: 14px/18px system-ui, sans-serif;
  overflow-wrap: anywhere; user-select: text; cursor: auto`;

/** A square with three round corners, stood on the fourth. */
function pin(colour: string): HTMLElement {
  const head = styled(
    "div",
    `box-sizing: border-box; width: 25px; height: 25px; border: 2px solid #fff; border-radius: 50% 50% 0;
    rotate: 45deg; box-shadow: 0 0 3px #0008; background: radial-gradient(#fff 4px, currentcolor 4.5px)`,
  );
  head.style.color = colour;
  return styled("div", `height: ${PIN_HEIGHT}px`, head);
}

function styled(tag: "div" | "button", style: string, ...children: (Node | string)[]): HTMLElement {
  const element = document.createElement(tag);
  element.style.cssText = style;
  element.append(...children);
  return element;
}
