import { bookmarklet } from "../../sw/core/bookmarklet.ts";
import { print } from "../support/terminal.ts";

export function run(options: { path?: string }): void {
  print(bookmarklet(options.path));
}
