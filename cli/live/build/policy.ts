// A page's Content-Security-Policy is never weakened, so a build that it would block does not run.
import { allows, allowsEval, allowsInlineStyle, parsePolicies } from "../../../sw/core/csp.ts";
import type { BuildQuestion } from "../../../sw/core/protocol.ts";
import type { Plan, Refusal } from "./plan.ts";

const TO_USE_FOLDER = 'Run "vite build --watch", and name its output folder in place of the dev server.';

export function whyBlocked({ needs, replaced }: Plan, question: BuildQuestion): Refusal | undefined {
  const [policies, self] = [question.policies.flatMap(parsePolicies), new URL(question.pageUrl)];
  const blocks = (what: string, fix: string): Refusal => ({
    whyNot: `the page's Content-Security-Policy blocks ${what}`,
    fix,
  });
  const tag = question.tags.find(({ url, kind }) => kind === "js" && replaced.includes(url));
  const script = needs.scripts.find(
    (url) => !allows(policies, { kind: "js", url: new URL(url), nonce: tag?.nonce, byScript: !tag }, self),
  );
  if (script) return blocks(`its module ${new URL(script).pathname}`, TO_USE_FOLDER);
  if (needs.eval && !allowsEval(policies))
    return blocks("the eval() that its modules are wrapped in", 'Set the build\'s devtool to "source-map".');
  if (!needs.inlineStyles || allowsInlineStyle(policies, needs.inlineStyles === "nonce" ? tag?.nonce : undefined))
    return undefined;
  const fix =
    needs.scripts.length > 0 ? TO_USE_FOLDER : "Have the build write stylesheets, as mini-css-extract-plugin does.";
  return blocks("the <style> elements that it adds", fix);
}
