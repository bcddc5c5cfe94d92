import type { Server } from "../client/index.js";
import { persistent } from "../client/latest.js";
import { fetchOk } from "../client/requests.js";
import { byId } from "./dom.js";
import type { Stack } from "./stack.js";

/** The credits of the layers that are drawn, and of those that their styles borrow, as they do `world`. */
export function addCredits(server: Server, stack: Stack): void {
  const borrowed = new Map<string, string[]>();
  const write = (): void => {
    const credits = stack.drawn.flatMap(({ name, attribution }) => [
      attribution,
      ...(borrowed.get(name) ?? []),
    ]);
    byId("attribution").textContent = [...new Set(credits)].filter(Boolean).join(" · ");
  };
  // The map asks for the same style, and reports it if that fails.
  const complete = persistent(async () => {
    for (const info of stack.drawn) {
      const { name, kind, builtin, overlay } = info;
      if (kind !== "vector" || builtin || overlay || borrowed.has(name)) continue;
      const reply = await fetchOk(server.provider.style([{ name, info, slice: {}, look: {} }]));
      const borrowsWorld = "world" in ((await reply.json()) as { sources: object }).sources;
      borrowed.set(name, borrowsWorld ? [(await server.layer("world")).attribution] : []);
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
