import { readFileSync } from "node:fs";
import { count } from "../../common/count.ts";
import { Html, html } from "../support/html.ts";
import { hasPassed, type Verdict } from "./verifier.ts";
import { type Group, groupsOf, type Row, summaryOf, uncomparedOf } from "./wording.ts";

const SHOWN = 8;
const LISTED = 500;

/** One page that needs no other file. */
export function renderReport(verdicts: Verdict[]): string {
  const css = new Html(readFileSync(new URL("verify/report.css", import.meta.url), "utf8"));
  const passed = verdicts.filter(hasPassed).length;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>rejuice verify</title>
<style>${css}</style>
</head>
<body>
<header><h1>rejuice verify</h1><p>${passed} of ${count(verdicts.length, "page")} passed</p></header>
<main>${verdicts.map(renderVerdict)}</main>
</body>
</html>
`.text;
}

function renderVerdict(verdict: Verdict): Html {
  const result = hasPassed(verdict) ? "passed" : "failed";
  const figures = (["bundles", "sources"] as const).map((mode) => {
    const image = verdict.screenshots[mode]?.toString("base64");
    const picture = image
      ? html`<img alt="The page with ${mode}" src="data:image/png;base64,${image}">`
      : "No screenshot could be taken.";
    return html`<figure><figcaption>With ${mode}</figcaption><div tabindex="0">${picture}</div></figure>`;
  });
  return html`
<section>
<h2><span class="${result}">${result}</span> ${verdict.url}</h2>
<p>${summaryOf(verdict)}</p>
${groupsOf(verdict).map(renderGroup)}
${renderUncompared(verdict)}
<div class="screenshots">${figures}</div>
</section>`;
}

function renderGroup({ heading, rows, advice }: Group): Html {
  const rest = rows.slice(SHOWN, LISTED);
  const cut = rows.length > LISTED && `, of which the first ${rest.length} are listed`;
  const more = html`<details><summary>${rows.length - SHOWN} more${cut}</summary>${renderTable(rest)}</details>`;
  return html`<h3>${heading}</h3>
${advice.map((text) => html`<p class="advice">${text}</p>`)}
${renderTable(rows.slice(0, SHOWN))}${rest.length > 0 && more}`;
}

function renderTable(rows: Row[]): Html {
  const cells = rows.map(
    ({ kind, name, bundles, sources }) =>
      html`<tr><td><small>${kind}</small>${name}</td><td class="bundles">${bundles}</td><td class="sources">${sources}</td></tr>\n`,
  );
  return html`<table><thead><tr><th>What</th><th>With bundles</th><th>With sources</th></tr></thead><tbody>${cells}</tbody></table>`;
}

function renderUncompared(verdict: Verdict): Html | undefined {
  const uncompared = uncomparedOf(verdict);
  if (!uncompared) return undefined;
  const items = uncompared.files.map(([name, why]) => html`<li><code>${name}</code> ${why}</li>`);
  return html`<h3 class="uncompared">${uncompared.heading}</h3><ul>${items}</ul>`;
}
