import type { LayerInfo, Server } from "../client/index.js";
import { latest } from "../client/latest.js";
import { byId } from "./dom.js";
import type { Stack } from "./stack.js";

/** The credits of the layers that are drawn, and of those that their styles borrow, as they do `world`. */
export function addCredits(server: Server, stack: Stack): void {
  const sources = new Map<LayerInfo, string[]>();
  const write = (): void => {
    const { drawn, all } = stack;
    const borrowed = all.filter(({ name }) => drawn.some((layer) => sources.get(layer)?.includes(name)));
    const credits = new Set([...drawn, ...borrowed].map(({ attribution }) => attribution));
    byId("attribution").textContent = [...credits].filter(Boolean).join(" · ");
  };
  // The map asks for the same style, and reports it if that fails.
  const complete = latest(async () => {
    for (const layer of stack.drawn) {
      if (layer.kind !== "vector" || layer.builtin || sources.has(layer)) continue;
      const reply = await fetch(server.style([layer.name], "WebMercatorQuad"));
      sources.set(layer, Object.keys(((await reply.json()) as { sources: object }).sources));
      write();
    }
  }, write);
  const update = (): void => {
    write();
    complete();
  };
  stack.onChange(update);
  update();
}
