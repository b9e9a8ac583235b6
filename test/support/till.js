// A till in two modules, its bundles, and the stacks that V8 gives in them.
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import { lineOf } from "./maps.js";
import { scratch } from "./scratch.js";

export const TILL = {
  "src/cards/charge.js": `export function charge(card, cents) {
  if (!card.number) throw new Error("the card has no number");
  if (cents > card.limit) throw new Error("that is over the limit");
  return card.gateway.submitPayment(cents, "EUR");
}

export function refund(card, receipt) {
  if (receipt.refundedAt) throw new Error("it was refunded before");
  return card.gateway.reversePayment(receipt.number, receipt.total);
}
`,
  "src/main.js": `import { charge, refund } from "./cards/charge.js";

window.giveBack = refund;
window.takePayment = charge;
window.checkOut = function (card) {
  return charge(card, 2000).receiptNumber.padStart(12, "0");
};
`,
};

/** Where the till has `needle`, as "file:line". */
export function inTill(needle, files = TILL) {
  const file = Object.keys(files).find((name) => files[name].includes(needle));
  return `${file}:${lineOf(files[file], needle)}`;
}

/** The minified bundle of these files, and its map. */
export function packed(files = TILL, options = {}) {
  const { outputFiles } = buildSync({
    ...{ absWorkingDir: scratch(files).dir, entryPoints: ["src/main.js"], outfile: "app.js" },
    ...{ bundle: true, minify: true, write: false, sourcemap: "external", ...options },
  });
  return { code: outputFiles.at(-1).text, map: outputFiles[0].text };
}

/** The message and the two frames of a payment with no card, in `code` that is at `url`. */
export function stackOf(code, url, options) {
  const window = {};
  runInNewContext(code, { window }, { filename: url, ...options });
  try {
    window.checkOut({});
  } catch ({ stack }) {
    return stack.split("\n").slice(0, 3).join("\n");
  }
}

export const asScript = (body, headers) => ({ headers: { "content-type": "text/javascript", ...headers }, body });
