import { byId } from "./dom.js";

const SHOWN_MILLISECONDS = 8000;

let timer: ReturnType<typeof setTimeout> | undefined;

/** Tells the user for a while what went wrong. */
export function notify(error: unknown): void {
  const notice = byId("notice");
  notice.textContent = error instanceof Error ? error.message : String(error);
  notice.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(dismiss, SHOWN_MILLISECONDS);
}

export function dismiss(): void {
  byId("notice").hidden = true;
}
