import type { Reply, Request, StyleJob, StyleResult, TileJob, TileResult } from "./messages.js";

/** The text of worker/main.ts, which the bundler puts here. A worker cannot be loaded from another origin. */
declare const WORKER_SCRIPT: string;

/** The worker, as promises. */
export class Background {
  readonly #url = URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));
  readonly #worker = new Worker(this.#url);
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #jobs = 0;
  #fault: string | null = null;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#waiting.get(data.id)?.(data);
    this.#worker.onerror = () => {
      const fault = (this.#fault =
        "The worker that draws vector layers does not run. The page must allow worker-src blob:.");
      for (const [id, answer] of this.#waiting) answer({ id, fault });
    };
  }

  /** Gives it a style, which tiles then name by the `id`. */
  async learn(job: StyleJob): Promise<StyleResult & { id: number }> {
    const id = this.#jobs;
    return { id, ...((await this.#ask(job, [])) as StyleResult) };
  }

  async draw(job: TileJob): Promise<TileResult> {
    return (await this.#ask(
      job,
      [...job.tiles.values()].map(({ bytes }) => bytes),
    )) as TileResult;
  }

  close(): void {
    this.#worker.terminate();
    URL.revokeObjectURL(this.#url);
  }

  async #ask(job: Request["job"], transfer: Transferable[]): Promise<StyleResult | TileResult> {
    if (this.#fault) throw new Error(this.#fault);
    const id = this.#jobs++;
    this.#worker.postMessage({ id, job } satisfies Request, transfer);
    const reply = await new Promise<Reply>((resolve) => this.#waiting.set(id, resolve));
    this.#waiting.delete(id);
    if ("fault" in reply) throw new Error(reply.fault);
    return reply.result;
  }
}
