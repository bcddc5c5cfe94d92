// Fetching, with failures that say why.

/** The status of a request that got no reply. */
export const NO_REPLY = 0;

export function failure(message: string, status: number, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { status });
}

/** Whether another attempt may succeed: the server is away, is overloaded, or has a source that fails. */
export function mayPass(error: unknown): boolean {
  const status = error instanceof Error && "status" in error ? Number(error.status) : NaN;
  // A connection that breaks in the middle of a body is a TypeError.
  return status === NO_REPLY || status === 429 || status >= 500 || error instanceof TypeError;
}

/** Like `fetch`, but it waits out an overload or a rate, and any other failure rejects with the reply's `detail`. */
export async function fetchOk(url: string, request?: RequestInit, retries = 3): Promise<Response> {
  const reply = await fetch(url, request).catch((cause: unknown) => {
    throw failure("The server does not answer.", NO_REPLY, cause);
  });
  if (reply.ok) return reply;
  if ([429, 503].includes(reply.status) && reply.headers.has("Retry-After") && retries > 0) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * Number(reply.headers.get("Retry-After"))));
    return fetchOk(url, request, retries - 1);
  }
  const problem = (await reply.json().catch(() => ({}))) as { detail?: string };
  throw failure(problem.detail ?? `The server answered with status ${reply.status}.`, reply.status);
}

export async function fetchPicture(url: string, signal?: AbortSignal): Promise<ImageBitmap> {
  return createImageBitmap(await (await fetchOk(url, { signal })).blob(), {
    premultiplyAlpha: "premultiply",
  });
}

/** Parses JSON, but keeps as text each whole number that a float would round. */
export function parseExactly(text: string): unknown {
  const isLong = (token: string): boolean => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
  return JSON.parse(
    text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[-+.\de]{16,}/gi, (it) => (isLong(it) ? `"${it}"` : it)),
  );
}
