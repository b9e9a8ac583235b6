/** How long a page may wait for the manifest or for storage, in milliseconds. */
export const TIMEOUT = 2000;

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resume) => setTimeout(resume, milliseconds));
}

/** Settles as `work` does, or gives undefined once `milliseconds` have passed. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<{ value: T } | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), milliseconds);
    work.then((value) => resolve({ value }), reject).finally(() => clearTimeout(timer));
  });
}

export async function withTimeout<T>(work: Promise<T>): Promise<T> {
  const done = await within(TIMEOUT, work);
  if (!done) throw new Error("it did not answer within 2 s");
  return done.value;
}

/** Wraps `work` so that a call made while it runs shares that run. */
export function shared<Args extends unknown[], T>(work: (...args: Args) => Promise<T>): (...args: Args) => Promise<T> {
  let running: Promise<T> | undefined;
  return (...args) => {
    running ??= work(...args).finally(() => {
      running = undefined;
    });
    return running;
  };
}
