import { byId } from "./dom.js";

/** The panels that the tool buttons open, one at a time. */
export class Panels {
  #open: HTMLButtonElement | null = null;
  readonly #listeners = new Map<string, (isOpen: boolean) => void>();

  constructor() {
    for (const button of byId("tools").querySelectorAll<HTMLButtonElement>("[aria-controls]")) {
      button.onclick = () => this.#show(button === this.#open ? null : button);
    }
    addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      this.#open?.focus();
      this.#show(null);
    });
  }

  /** Calls a listener when a panel opens or closes. */
  onToggle(id: string, listener: (isOpen: boolean) => void): void {
    this.#listeners.set(id, listener);
  }

  #show(next: HTMLButtonElement | null): void {
    if (this.#open) this.#toggle(this.#open, false);
    this.#open = next;
    if (next) this.#toggle(next, true);
  }

  #toggle(button: HTMLButtonElement, isOpen: boolean): void {
    const panel = byId(button.getAttribute("aria-controls") ?? "");
    button.ariaExpanded = String(isOpen);
    panel.hidden = !isOpen;
    if (isOpen) panel.focus();
    this.#listeners.get(panel.id)?.(isOpen);
  }
}
