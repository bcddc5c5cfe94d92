import type { MpsMap } from "../client/index.js";

/** Figures that change more often than this cannot be read. */
const PAUSE_MILLISECONDS = 80;

/** Keeps some text up to date with a map: now and then while it moves, and as soon as it rests. */
export function whileMoving(map: MpsMap, update: () => void): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const run = (): void => {
    clearTimeout(timer);
    timer = undefined;
    update();
  };
  map.on("move", () => (timer ??= setTimeout(run, PAUSE_MILLISECONDS)));
  map.on("rest", run);
}
