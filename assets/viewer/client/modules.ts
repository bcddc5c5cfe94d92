import { failure, NO_REPLY } from "./requests.js";

/**
 * What loads a module when it is first needed, and again after a failure. Browsers remember that a URL has failed, so
 * each later attempt has a URL of its own. `file` is the module's, beside the one that calls this.
 */
export function lazily<Module>(file: string, load: () => Promise<Module>): () => Promise<Module> {
  let [loading, attempts]: [Promise<Module> | null, number] = [null, 0];
  let url = "";
  const attempt = (): Promise<Module> =>
    attempts++ === 0 ? load() : (import(/* @vite-ignore */ `${url}?attempt=${attempts}`) as Promise<Module>);
  const fail = (cause: unknown): never => {
    loading = null;
    // A bundler may have given the file another name, which most browsers' messages have.
    url ||= /https?:\/\/[^\s?]+/.exec(String(cause))?.[0] ?? new URL(file, import.meta.url).href;
    throw failure(`The script ${file} does not load.`, NO_REPLY, cause);
  };
  return () => (loading ??= attempt().catch(fail));
}
