import type { Found, MpsMap, Place } from "../client/index.js";
import { latest } from "../client/latest.js";
import { travel, writeChoices } from "./address.js";
import { byId, make } from "./dom.js";
import { dismiss, notify } from "./notice.js";
import { parsePlace } from "./parse-place.js";

/** Coordinates that are looked up from further out than this are shown at this zoom. */
const LEAST_ZOOM = 5;
const MOST_FOUND = 6;

/** The box that finds places as they are typed, and goes to coordinates. It is ARIA's combobox. */
export class Search {
  readonly #input = byId("place", HTMLInputElement);
  readonly #list = byId("found");
  #found: Found[] = [];
  /** The index of the place that the arrow keys have reached, or -1 in the box itself. */
  #active = -1;

  /** A server without the built-in layers has no names to search. */
  constructor(
    private readonly map: MpsMap,
    private readonly hasNames: boolean,
  ) {
    const input = this.#input;
    const suggest = latest(() => this.#suggest(), notify);
    if (!hasNames) input.placeholder = "Go to 78°13′N 15°39′E";
    input.oninput = () => {
      this.#activate(-1);
      suggest();
    };
    input.onblur = () => this.#offer([]);
    input.onkeydown = (event) => {
      const [step, choices] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], this.#found.length + 1];
      // An Escape that closes the list is not for the panel that is open.
      if (event.key === "Escape" && choices > 1) event.stopPropagation();
      if (event.key === "Escape") this.#offer([]);
      if (!step || event.isComposing) return;
      event.preventDefault();
      if (choices === 1) suggest();
      else this.#activate(((this.#active + 1 + step + choices) % choices) - 1);
    };
    // The box would lose the focus, and the list close, before the click.
    this.#list.onmousedown = (event) => event.preventDefault();
    byId("search").onsubmit = (event) => {
      event.preventDefault();
      this.#submit().catch(notify);
    };
  }

  /** The box's text if it is a name, which has a letter that is no hemisphere or else no digit. */
  get #name(): string | null {
    const text = this.#input.value.trim();
    const isName = /\d/.test(text) ? /[^\P{L}NSEWº]/iu.test(text) : text !== "";
    return this.hasNames && isName ? text : null;
  }

  async #suggest(): Promise<void> {
    const name = this.#name;
    const found = name === null ? [] : await this.map.server.search(name, MOST_FOUND);
    if (name !== this.#name || document.activeElement !== this.#input) return;
    this.#offer(found);
    if (name !== null) byId("found-count").textContent = `Places found: ${found.length}`;
  }

  async #submit(): Promise<void> {
    const name = this.#name;
    if (name === null) return this.#goTo(parsePlace(this.#input.value), Math.max(this.map.zoom, LEAST_ZOOM));
    // The list may still be that of fewer letters.
    const found = this.#found[this.#active] ?? (await this.map.server.search(name, 1))[0];
    if (!found)
      throw new Error(`No place is called “${name}”. Try a town, or coordinates such as 52.13, -106.67.`);
    return this.#choose(found);
  }

  #choose(found: Found): Promise<void> {
    this.#input.value = found.name;
    return this.#goTo(found, found.zoom);
  }

  async #goTo(place: Place, zoom: number): Promise<void> {
    const [{ map }, { pinned }] = [this, this.map];
    dismiss();
    if (pinned && !(await map.pixelsOf([place]))[0]) {
      await map.pin(null);
      writeChoices({ frame: null });
      notify(`The frame ${pinned} does not show that place, so it is no longer pinned.`);
    }
    await travel(map, () => map.goTo(place, zoom));
    map.element.focus();
  }

  #offer(found: Found[]): void {
    const options = found.map((place, index) => {
      const detail = [place.kind, place.country === place.name ? null : place.country]
        .filter(Boolean)
        .join(" · ");
      const onclick = (): void => void this.#choose(place).catch(notify);
      return make(
        "li",
        { id: `found-${index}`, role: "option", onclick },
        place.name,
        " ",
        make("small", {}, detail),
      );
    });
    this.#found = found;
    this.#list.replaceChildren(...options);
    this.#list.hidden = found.length === 0;
    this.#input.ariaExpanded = String(found.length > 0);
    byId("found-count").textContent = "";
    this.#activate(-1);
  }

  #activate(active: number): void {
    this.#active = active;
    [...this.#list.children].forEach((option, index) => (option.ariaSelected = String(index === active)));
    this.#list.children[active]?.scrollIntoView({ block: "nearest" });
    if (active < 0) this.#input.removeAttribute("aria-activedescendant");
    else this.#input.setAttribute("aria-activedescendant", `found-${active}`);
  }
}
