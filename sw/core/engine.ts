/** For the differences between browsers that no feature test can find. */
export function engineOf(userAgent: string): "chromium" | "firefox" | "webkit" {
  if (userAgent.includes("Firefox/")) return "firefox";
  return userAgent.includes("Chrome/") ? "chromium" : "webkit";
}
