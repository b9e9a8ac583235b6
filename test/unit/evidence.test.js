// In a checkout with history, copies and lookalikes, evidence goes before likeness.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openCheckout } from "../../analysis/index.ts";
import { assetAt, outcomeAt } from "../support/analysis.js";
import { commit, git, repository } from "../support/checkout.js";
import { placeOf } from "../support/maps.js";
import { PROJECT, scratch } from "../support/scratch.js";
import { minify, minifyStyles, sheet, widget } from "../support/widgets.js";

const [menu, tabs] = ["menu", "tabs"].map(widget);
const LOAN = `export function lend(book, reader) {
  if (reader.overdueLoans > 2) throw new Error("too many overdue loans");
  return book.catalogue.recordLoan(reader.cardNumber, "three weeks");
}

export function renew(loan) {
  if (loan.reservedBy) throw new Error("reserved by another reader");
  return loan.catalogue.extendLoan(loan.shelfMark, loan.dueDate);
}
`;
const LIBRARY = {
  "src/loans/loan.js": LOAN,
  "src/desk.js": `import { lend, renew } from "./loans/loan.js";
window.lendingDesk = { renew, checkOutBook: (book) => lend(book, window.currentReader).printSlip("front desk") };
`,
};

const pack = (dir, entry = "src/desk.js", options = {}) =>
  buildSync({ absWorkingDir: dir, entryPoints: [entry], bundle: true, minify: true, write: false, ...options })
    .outputFiles[0].text;
const idOf = (folder, name = "HEAD") => String(git(folder, "rev-parse", "--short", name)).trim();
const served = (folder, ...texts) => outcomeAt(folder, "/app.js", minify(...texts));

async function mapped(folder, code, options) {
  const outcome = await (await openCheckout({ folder: folder.dir, ...options })).map(assetAt("/app.js", code));
  return { ...outcome, ...outcome.mapping, files: outcome.mapping?.map.sources.toSorted() ?? [] };
}

function cloneOf(origin, ...flags) {
  const folder = scratch();
  git(folder, "clone", ...flags, `file://${origin.dir}`, ".");
  return folder;
}

describe("which file", () => {
  test.each(["attic/loan.js", "spec/loan.spec.ts", "server/loans.ts"])("the imported one, not %s", async (copy) => {
    const folder = repository({ ...LIBRARY, [copy]: `const databaseKey = "for the server alone";\n\n${LOAN}` });
    const code = pack(folder.dir);
    const { files, map } = await mapped(folder, code);
    expect(files).toEqual(Object.keys(LIBRARY).sort());
    expect(placeOf(code, map, "extendLoan")).toBe("src/loans/loan.js:8");
  });

  test.each(["<", "<="])("the exact one, not a twin that differs in its %s", async (operator) => {
    const rule = (sign) => `${menu}window.isChild = function (reader) { return reader.age ${sign} 12; };\n`;
    const files = { "branch/a/rule.js": rule("<"), "branch/b/rule.js": rule("<="), "tabs.js": tabs };
    const expected = [Object.keys(files).find((name) => files[name] === rule(operator)), "tabs.js"];
    const folder = repository(files);
    expect((await served(folder, rule(operator), tabs)).sources).toEqual(expected);
    expect((await mapped(folder, minify(rule(operator), tabs))).files).toEqual(expected);
  });

  test("the sheet with the bundle's URLs, not a vendor's copy", async () => {
    const picker = sheet("picker").replace("img/", "/media/icons/");
    const folder = repository({ "a/picker.css": sheet("picker"), "b/picker.css": picker, "b/nav.css": sheet("nav") });
    const { sources } = await outcomeAt(folder, "/app.css", minifyStyles(sheet("nav"), picker));
    expect(sources).toEqual(["b/nav.css", "b/picker.css"]);
  });

  test.each(["a/menu.js", "web/parts/menu.js"])("of equal ones, %s if that is edited", async (name) => {
    const folder = repository({ "a/menu.js": menu, "web/parts/menu.js": menu, "tabs.js": tabs });
    folder.write({ [name]: menu.replace("About the", "All about the") });
    expect((await served(folder, menu, tabs)).sources).toEqual([name, "tabs.js"]);
  });

  test("of equal ones that are not edited, the others are named", async () => {
    const folder = repository({ "shop/menu.js": menu, "blog/menu.js": menu, "tabs.js": tabs });
    const { sources, notes } = await served(folder, menu, tabs);
    const other = sources[0] === "shop/menu.js" ? "blog/menu.js" : "shop/menu.js";
    expect(JSON.stringify(notes)).toContain(other);
  });

  test.each([
    ["ignored", "local/"],
    ["untracked", ""],
  ])("never an %s one that differs", async (_, ignored) => {
    const folder = repository({ "tabs.js": tabs, ".gitignore": ignored });
    folder.write({ "local/menu.js": menu.replace("options = {", 'options = { key: "not for the site",') });
    expect((await served(folder, menu, tabs)).sources).not.toContain("local/menu.js");
    expect((await mapped(folder, minify(menu, tabs))).files).toEqual(["tabs.js"]);
  });

  test("a tracked one is the project's own, even in a folder named node_modules", async () => {
    const folder = repository({ "lib/node_modules/ui/menu.js": menu, "lib/node_modules/ui/tabs.js": tabs });
    folder.write({ "lib/node_modules/ui/tabs.js": tabs.replace("About the", "All about the") });
    expect(await served(folder, menu, tabs)).toMatchObject({ status: "switched", doubtful: [] });
    expect((await mapped(folder, minify(menu, tabs))).map.ignoreList ?? []).toEqual([]);
  });

  test("one of which the build dropped most", async () => {
    const checks = Array.from(
      { length: 24 },
      (_, n) => `if (TESTING) expectShelf${n}("row ${n}", window.shelf${n}Spy);\n`,
    );
    const folder = repository({ "src/desk.js": `${checks.join("")}${LOAN}\nwindow.desk = { lend, renew };` });
    const code = pack(folder.dir, "src/desk.js", { define: { TESTING: "false" } });
    expect(placeOf(code, (await mapped(folder, code)).map, "recordLoan")).toBe("src/desk.js:27");
  });

  test.each(["Gone", "Locked", "Busy"])("of siblings, the one with the words of the page %s", async (name) => {
    const page = (title) => `export function ${title}Page({ router }) {
  const panel = router.createPanel("status-panel", { isCentred: true });
  panel.addHeading("${title} heading").addText("Why it is ${title}");
  panel.addButton("Go back", () => router.history.go(-1));
  return panel.addButton("To the start", () => router.navigate({ to: "/" }));
}\n`;
    const folder = repository(Object.fromEntries(["Gone", "Locked", "Busy"].map((one) => [`${one}.js`, page(one)])));
    expect((await mapped(folder, pack(folder.dir, `${name}.js`, { format: "esm" }))).files).toEqual([`${name}.js`]);
  });

  test.each(["picocolors", "css-what", "esrecurse", "tinybench"])("none for %s, which is a stranger", async (name) => {
    const own = ["common/urls.ts", "common/collections.ts", "common/source-maps.ts", "cli/support/terminal.ts"];
    const folder = repository(Object.fromEntries(own.map((file) => [file, readFileSync(join(PROJECT, file))])));
    expect((await mapped(folder, pack(PROJECT, name, { platform: "node" }))).files).toEqual([]);
  });

  test("none for a library that a file restyles", async () => {
    const rules = (value) =>
      ["tabs", "menu", "dialog", "slider", "spinner"]
        .map((name) => `.ui-${name} { color: ${value("black")}; border: ${value("none")} }\n`)
        .join("");
    const folder = repository({ "theme.scss": rules((plain) => `var(--instead-of-${plain})`) });
    const analysis = await openCheckout({ folder: folder.dir });
    const { mapping } = await analysis.map(assetAt("/ui.min.css", minifyStyles(rules(String))));
    expect(mapping?.files ?? []).toEqual([]);
  });

  test("a name in camel case holds no hash", async () => {
    const folder = repository({ "envVarList.js": menu, "tabs.js": tabs });
    expect(await served(folder, menu, tabs)).toMatchObject({ status: "switched", notes: [] });
  });

  test("a file is no other version for the variables that a minifier dropped", async () => {
    const text = `${menu}window.moveAll = function () {\n  const { addedRows, movedRows } = window.takeRows();\n  return movedRows.join();\n};\n`;
    const built = text.replace("addedRows, ", "");
    expect((await served(repository({ "menu.js": text, "tabs.js": tabs }), built, tabs)).status).toBe("switched");
  });

  test("a component's data is not read as its code", async () => {
    const data = '<script type="application/ld+json">{"@type": "Library", "name": "Town"}</script>\n';
    const folder = repository({ "Loan.svelte": `${data}<script>\n${LOAN}</script>\n` });
    const code = pack(scratch(LIBRARY).dir);
    const { map, warnings = [] } = await mapped(folder, code);
    expect([placeOf(code, map, "recordLoan"), warnings]).toEqual(["Loan.svelte:5", []]);
  });
});

describe("which commit", () => {
  const fine = (amount) => `${tabs}window.fineFor = function (days) { return ${amount}; };\n`;
  const [OLD, NEW] = [fine("days * 10"), fine("Math.min(days * 15, 900)")];

  test("HEAD, though older commits have less of the code that a bundler dropped", async () => {
    const folder = repository(LIBRARY);
    const latest = `${LOAN}\nexport function writeOff(book) {\n  return book.catalogue.strikeOut("lost");\n}\n`;
    commit(folder, { "src/loans/loan.js": `// Loans.\n${latest}` });
    const { map, changed, commit: found } = await mapped(folder, pack(folder.dir));
    expect([changed, found.id]).toEqual([[], idOf(folder)]);
    expect(map.sourcesContent).toContain(`// Loans.\n${latest}`);
  });

  test("an older one that has code which the checkout lacks, and only its files that differ have changed", async () => {
    const folder = repository(LIBRARY);
    const [code, deployed] = [pack(folder.dir), idOf(folder)];
    commit(folder, { "src/loans/loan.js": LOAN.replace(/.*overdueLoans.*\n/, ""), "src/other.js": "report();" });
    const { map, changed, commit: found } = await mapped(folder, code);
    expect(found).toMatchObject({ id: deployed, behind: 1, ahead: 0, evidence: "found" });
    expect([changed, placeOf(code, map, "recordLoan")]).toEqual([
      [folder.path("src/loans/loan.js")],
      "src/loans/loan.js:3",
    ]);
  });

  test("one that has a file which was deleted since", async () => {
    const folder = repository(LIBRARY);
    const code = pack(folder.dir);
    folder.remove("src/loans");
    commit(folder, { "src/desk.js": LIBRARY["src/desk.js"].replace("./loans/loan.js", "loans") });
    expect(placeOf(code, (await mapped(folder, code)).map, "extendLoan")).toBe("src/loans/loan.js:8");
  });

  test("not one that had a copy of a library which is now installed", async () => {
    const desk = (from) => LIBRARY["src/desk.js"].replace("./loans/loan.js", from);
    const folder = repository({ "src/desk.js": desk("../vendor/loans.js"), "vendor/loans.js": LOAN });
    const code = pack(folder.dir);
    folder.remove("vendor");
    commit(folder, { "src/desk.js": desk("loans") });
    expect(await mapped(folder, code)).toMatchObject({ files: ["src/desk.js"], changed: [] });
  });

  test("the one that `rev` names, where no code tells", async () => {
    const folder = repository(LIBRARY);
    const code = pack(folder.dir);
    commit(folder, { "src/loans/loan.js": `// Loans.\n${LOAN}` });
    const { map, commit: found } = await mapped(folder, code, { rev: "HEAD^" });
    expect([placeOf(code, map, "recordLoan"), found.evidence]).toEqual(["src/loans/loan.js:3", "named"]);
    await expect(openCheckout({ folder: folder.dir, rev: "nowhere" })).rejects.toThrow(/nowhere/);
  });

  test("a person's commits on top of the deployed one run, and are named", async () => {
    const folder = commit(repository({ "menu.js": menu, "tabs.js": OLD }), { "tabs.js": NEW });
    const { status, notes, commit: found } = await served(folder, menu, OLD);
    expect([status, found.id]).toEqual(["switched", idOf(folder, "HEAD^")]);
    expect(JSON.stringify(notes)).toContain(idOf(folder));
  });

  test("a file that the site has in a fetched, newer version is kept", async () => {
    const origin = repository({ "menu.js": menu, "tabs.js": OLD });
    const folder = cloneOf(origin);
    commit(origin, { "tabs.js": NEW });
    git(folder, "fetch");
    const outcome = await served(folder, menu, NEW);
    expect(outcome).toMatchObject({ sources: ["menu.js"], commit: { id: idOf(origin), ahead: 1, behind: 0 } });
    expect(outcome.reason).toMatch(/which HEAD lacks/);
  });

  test("so is one that now holds a placeholder", async () => {
    const host = (name) => `${tabs}window.catalogueHost = "${name}";\n`;
    const folder = commit(repository({ "menu.js": menu, "tabs.js": host("books.test") }), {
      "tabs.js": host("{{ HOST }}"),
    });
    expect((await served(folder, menu, host("books.test"))).sources).toEqual(["menu.js"]);
  });

  test("and one that now needs a file which the bundle lacks", async () => {
    const folder = commit(repository({ "menu.js": menu, "tabs.js": OLD }), {
      "tabs.js": fine("tariffFor(days)"),
      "tariff.js":
        'function tariffFor(days) {\n  return new Map(window.tariffTable).get(days) || "ask at the desk";\n}\n',
    });
    const { sources, reason } = await served(folder, menu, OLD);
    expect([sources, reason]).toEqual([["menu.js"], expect.stringContaining("tariff.js")]);
  });

  test("a version that only a merge has", async () => {
    const names = ["shelf", "stack", "annex"];
    const rooms = (...open) =>
      names.map((name) => widget(name).replace("hidden = true", `hidden = ${!open.includes(name)}`));
    const folder = repository({ "menu.js": menu, "rooms.js": rooms().join("\n") });
    const base = idOf(folder);
    for (const name of names) {
      git(folder, "checkout", "-b", name, base);
      commit(folder, { "rooms.js": rooms(name).join("\n") });
    }
    for (const name of ["stack", "shelf"]) git(folder, "merge", "--message", "Merge", name);
    const { status, commit: found } = await served(folder, menu, rooms("annex", "stack").join("\n"));
    expect([status, found.id]).toEqual(["switched", idOf(folder, "HEAD^")]);
  });

  test("one for all of a site's bundles", async () => {
    const folder = commit(repository({ ...LIBRARY, "menu.js": menu, "tabs.js": OLD }), {
      "tabs.js": NEW,
      "src/loans/loan.js": `// Loans.\n${LOAN}`,
    });
    const analysis = await openCheckout({ folder: folder.dir });
    const packed = assetAt("/desk.js", pack(folder.dir));
    expect((await analysis.map(packed)).mapping.changed).toEqual([]);
    analysis.analyse(assetAt("/app.js", minify(menu, OLD)));
    expect(analysis.takeOutdated()).toEqual([packed]);
    expect((await analysis.map(packed)).mapping.map.sourcesContent).toContain(LOAN);
  });

  test("none if git refuses, and then nothing is switched on a guess", async () => {
    const folder = repository({ "menu.js": menu, "tabs.js": NEW });
    vi.stubEnv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1");
    onTestFinished(() => vi.unstubAllEnvs());
    const outcome = await served(folder, menu, OLD);
    expect(outcome.sources).toEqual(["menu.js"]);
    expect(`${outcome.reason} ${outcome.fix}`).toContain("safe.directory");
  });

  test.each([
    ["shallow", "--depth=1"],
    ["partial", "--filter=blob:none"],
  ])("none in a %s clone, which is given as the cause", async (kind, flag) => {
    const origin = commit(repository({ "menu.js": menu, "tabs.js": OLD }), { "tabs.js": NEW });
    git(origin, "config", "uploadpack.allowFilter", "true");
    const { sources, reason } = await served(cloneOf(origin, flag), menu, OLD);
    expect([sources, reason]).toEqual([["menu.js"], expect.stringContaining(kind)]);
  });

  test("a partial clone's missing blobs do not hide those that it has", async () => {
    const origin = repository({ "menu.js": menu, "tabs.js": OLD });
    for (const amount of ["days * 11", "days * 12"]) commit(origin, { "tabs.js": fine(amount) });
    commit(origin, { "tabs.js": NEW });
    git(origin, "config", "uploadpack.allowFilter", "true");
    const folder = cloneOf(origin, "--filter=blob:none");
    git(folder, "show", "HEAD~3:tabs.js");
    expect(await served(folder, menu, OLD)).toMatchObject({ status: "switched", commit: { behind: 3 } });
  });
});
