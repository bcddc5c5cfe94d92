// Tasks that keep something up to date.

import { mayPass } from "./requests.js";

/** Milliseconds. */
const [FIRST_WAIT, LONGEST_WAIT] = [500, 8000];

/**
 * Wraps a task that brings something up to date, so that it runs one at a time. Calls during a run are
 * answered by one more run, which keeps a moving cursor from flooding the server.
 */
export function latest(task: () => Promise<void>, onError: (error: unknown) => void): () => void {
  let calls = 0;
  const run = async (): Promise<void> => {
    for (let answered = 0; answered < calls;) {
      answered = calls;
      await task().catch(onError);
    }
    calls = 0;
  };
  return () => {
    if (calls++ === 0) void run();
  };
}

/** The waits between attempts at something that keeps failing. Each is twice the last, up to a limit. */
export class Backoff {
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  get hasFailed(): boolean {
    return this.#failures > 0;
  }

  /** Calls `attempt` after the next wait, unless an attempt is waiting already. */
  retry(attempt: () => void): void {
    if (this.#timer !== undefined) return;
    // The pages that saw one outage should not all come back at the same moment.
    const wait = Math.min(FIRST_WAIT * 2 ** this.#failures++, LONGEST_WAIT) * (0.8 + 0.4 * Math.random());
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      attempt();
    }, wait);
  }

  reset(): void {
    clearTimeout(this.#timer);
    [this.#failures, this.#timer] = [0, undefined];
  }
}

/** Like `latest`, but after a failure that may pass it runs again by itself. Of a row of those, only the first is reported. */
export function persistent(
  task: () => Promise<unknown>,
  onError: (error: unknown) => void,
  signal?: AbortSignal,
): () => void {
  const backoff = new Backoff();
  const attempt = async (): Promise<void> => {
    if (!signal?.aborted) await task();
    backoff.reset();
  };
  const run = latest(attempt, (error) => {
    if (!backoff.hasFailed || !mayPass(error)) onError(error);
    if (mayPass(error)) backoff.retry(run);
  });
  return run;
}
