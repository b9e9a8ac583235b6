export function warn(message: string): void {
  console.warn(`[rejuice] ${message}`);
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
