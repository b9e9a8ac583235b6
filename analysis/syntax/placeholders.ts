/** The names in the usual dress of one that a build fills in: `__ink__`, `@@version`, `%HOST%`, `{{ api }}`, `"${HOST}"`. */
export function placeholdersIn(text: string): string[] {
  const forms =
    /__[a-z][\w-]*__|@@?[\w.-]+@|@@\w+|%[A-Z_]{3,}%|\{\{[^{}]+\}\}|<%.+?%>|\[\[[^[\]]+\]\]|(?<=["'])\$\{\w+\}(?=["'])/gi;
  return text.match(forms) ?? [];
}

export function placeholderIn(text: string): string | undefined {
  return placeholdersIn(text)[0];
}
