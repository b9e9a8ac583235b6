import { readFileSync } from "node:fs";
import type { CDPSession, Page } from "playwright";
import type { Details, InPage } from "./facts.ts";

type Argument = { value: unknown } | { objectId?: string; unserializableValue?: string };
type Result<Name extends keyof InPage> = Awaited<ReturnType<InPage[Name]>>;

/** Runs the functions of in-page/ in one document. page.evaluate needs built-ins that a page may have patched. */
export class PageScript {
  static #code: string | undefined;
  #session: CDPSession;

  static async attach(page: Page): Promise<PageScript> {
    return new PageScript(await page.context().newCDPSession(page));
  }

  private constructor(session: CDPSession) {
    this.#session = session;
  }

  /** Calls a function in an isolated world, which shares the page's DOM and none of its scripts' objects. */
  async call<Name extends keyof InPage>(name: Name, ...values: Parameters<InPage[Name]>): Promise<Result<Name>> {
    const { frameTree } = await this.#session.send("Page.getFrameTree");
    const world = await this.#session.send("Page.createIsolatedWorld", { frameId: frameTree.frame.id });
    return this.#run(
      name,
      values.map((value) => ({ value })),
      world,
    );
  }

  async globalNames(): Promise<string[]> {
    return this.#run("globalNames", [], await this.#evaluate("window"));
  }

  /** The globals that the page's scripts made, less `builtIns`. */
  async readGlobals(builtIns: string[]): Promise<Record<string, Details>> {
    const { names } = await this.#session.send("Runtime.globalLexicalScopeNames");
    const lexical = await Promise.all(names.map((name) => this.#evaluate(name)));
    const values = [{ value: builtIns }, { value: names }, ...lexical];
    return this.#run("readGlobals", values, await this.#evaluate("window"));
  }

  async #evaluate(expression: string): Promise<{ value?: unknown; objectId?: string; unserializableValue?: string }> {
    const { result, exceptionDetails } = await this.#session.send("Runtime.evaluate", { expression, silent: true });
    const { value, objectId, unserializableValue } = result;
    // A name is unreadable if its script threw before declaring it.
    return exceptionDetails ? {} : { value, objectId, unserializableValue };
  }

  async #run<Name extends keyof InPage>(
    name: Name,
    values: Argument[],
    target: { executionContextId?: number; objectId?: string },
  ): Promise<Result<Name>> {
    PageScript.#code ??= readFileSync(new URL("verify/index.js", import.meta.url), "utf8");
    const { result, exceptionDetails } = await this.#session.send("Runtime.callFunctionOn", {
      ...target,
      functionDeclaration: `function () { ${PageScript.#code}; return exported.inPage.${name}(...arguments); }`,
      arguments: values,
      awaitPromise: true,
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text);
    return result.value;
  }
}
