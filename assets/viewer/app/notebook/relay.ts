// Requests over a widget's channel, since the browser often cannot reach the kernel's ports.

import { listen, type Model } from "./model.js";

/** What stands for the server in URLs. No such host can exist. */
export const ORIGIN = "http://mps.invalid";

/** The requests that Python has at one time. The others wait here, where a move of the map can still drop them. */
const MOST_AT_ONCE = 8;

/** After this long, a request counts as lost. A kernel that is busy or has restarted does not answer. */
const PATIENCE_MILLISECONDS = 120_000;

interface Reply {
  id: string;
  status: number;
  headers: Record<string, string>;
}

/** A `fetch` for URLs at `ORIGIN`. */
export function relay(model: Model, removed: AbortSignal): (request: Request) => Promise<Response> {
  // Every view of a widget hears every reply.
  const view = Math.random().toString(36).slice(2);
  const [sent, queue] = [new Map<string, (reply: Response | null) => void>(), [] as (() => void)[]];
  let count = 0;

  const receive = ({ id, status, headers }: Reply, [body]: DataView[]): void => {
    const bytes = body && new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
    sent.get(id)?.(new Response(bytes?.length ? bytes : null, { status, headers }));
  };
  listen(model, "msg:custom", receive, removed);

  const advance = (): void => {
    while (sent.size < MOST_AT_ONCE && queue.length > 0) queue.shift()?.();
  };

  return async (request) => {
    const [{ method, signal }, { pathname, search }] = [request, new URL(request.url)];
    const body = await request.arrayBuffer();
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason as Error));
      queue.push(() => {
        if (signal.aborted) return;
        const id = `${view}-${count++}`;
        const end = (reply: Response | null): void => {
          clearTimeout(timer);
          sent.delete(id);
          if (reply) resolve(reply);
          else reject(new TypeError("Python does not answer."));
          advance();
        };
        const timer = setTimeout(end, PATIENCE_MILLISECONDS, null);
        sent.set(id, end);
        const type = request.headers.get("Content-Type");
        model.send(
          { id, method, path: pathname + search, type },
          undefined,
          body.byteLength > 0 ? [body] : [],
        );
      });
      advance();
    });
  };
}
