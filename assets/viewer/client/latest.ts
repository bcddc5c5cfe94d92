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
