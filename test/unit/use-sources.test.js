import { expect, test, vi } from "vitest";
import { useSources } from "../../cli/playwright.ts";
import { FILES } from "../support/fixture.js";
import { scratch } from "../support/scratch.js";

// Playwright drives only its own builds of these engines, so this stands in for as much of a context as is asked.
function contextOf(engine) {
  const page = { context: () => context, close: vi.fn() };
  const browser = { browserType: () => ({ name: () => engine }) };
  const context = { page, once() {}, route: vi.fn(), newPage: async () => page, browser: () => browser };
  return context;
}

test.each(["firefox", "webkit"])("useSources refuses a context of %s, and leaves it as it was", async (engine) => {
  const context = contextOf(engine);
  const options = { ini: scratch(FILES).path("rejuice.ini"), url: "http://site.test/" };
  await expect(useSources(context, options)).rejects.toMatchObject({
    name: "RejuiceError",
    message: expect.stringMatching(new RegExp(`needs Chromium, and this context is ${engine}'s.*rejuice dev`, "s")),
  });
  expect(context.page.close).toHaveBeenCalledOnce();
  expect(context.route).not.toHaveBeenCalled();
});
