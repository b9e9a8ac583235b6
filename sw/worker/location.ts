declare const self: ServiceWorkerGlobalScope;

/** The URL of one of rejuice's own files. They lie beside the worker, whatever its scope. */
export function ownUrl(file: string): string {
  return new URL(file, self.location.href).href;
}

export function isOwnOrigin(url: string): boolean {
  return url.startsWith(`${self.location.origin}/`);
}
