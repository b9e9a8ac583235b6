/** Adds thousands separators. Loading toLocaleString's data would take a quarter of a small build's time. */
export function grouped(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function count(number: number, noun: string): string {
  return `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** `share` is in per cent and above zero, though it may have been rounded down to 0. */
export function percent(share: number): string {
  return share < 1 ? "under 1%" : `${Math.floor(share)}%`;
}
