import { readFileSync } from "node:fs";
import { count } from "../../common/count.ts";
import { Html, html } from "../html.ts";
import type { Difference } from "./compare.ts";
import { hasPassed, type Verdict } from "./verifier.ts";
import { byCulprit, KIND_NAMES, summaryOf, valuesOf } from "./wording.ts";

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
${[summaryOf(verdict), ...verdict.notes].map((text) => html`<p>${text}</p>`)}
${[...byCulprit(verdict)].map(([culprit, differences]) => html`<h3>${culprit}</h3>${renderDifferences(differences)}`)}
<div class="screenshots">${figures}</div>
</section>`;
}

function renderDifferences(differences: Difference[]): Html {
  const rest = differences.slice(SHOWN, LISTED);
  const cut = differences.length > LISTED && `, of which the first ${rest.length} are listed`;
  const more = html`<details><summary>${differences.length - SHOWN} more${cut}</summary>${renderTable(rest)}</details>`;
  return html`${renderTable(differences.slice(0, SHOWN))}${rest.length > 0 && more}`;
}

function renderTable(differences: Difference[]): Html {
  const rows = differences.map((difference) => {
    const [bundles, sources] = valuesOf(difference);
    return html`<tr><td><small>${KIND_NAMES[difference.kind]}</small>${difference.name}</td><td class="bundles">${bundles}</td><td class="sources">${sources}</td></tr>\n`;
  });
  return html`<table><thead><tr><th>What</th><th>With bundles</th><th>With sources</th></tr></thead><tbody>${rows}</tbody></table>`;
}
