import type { BuildOptions, Message, Plugin, TransformOptions } from "esbuild";
import { lazy } from "../../common/node/lazy.ts";
import { afterStep, type Mapped, type MappedFile } from "./mapped.ts";

const esbuild = lazy<typeof import("esbuild")>("esbuild");

const COMMON = { legalComments: "inline", ignoreAnnotations: true, logLevel: "silent" } as const;

/**
 * Transforms with the first of `attempts` that works. With no `format`, esbuild leaves a classic script's top level
 * alone.
 */
export async function transform(input: Mapped, [first, ...others]: TransformOptions[]): Promise<Mapped> {
  try {
    const options = { ...COMMON, sourcemap: Boolean(input.maps), ...first };
    return afterStep(input, await esbuild().transform(input.code, options));
  } catch (error) {
    if (others.length === 0) throw error;
    return transform(input, others);
  }
}

const NAMESPACE = "source";
const ENTRY = "bundle";

/** What an import must name to get the file that `link` has under `key`. */
export function linkTo(key: string): string {
  return `${NAMESPACE}:${encodeURIComponent(key).replaceAll("%2F", "/")}`;
}

/** The key of the file that esbuild names in a message or a source map. */
export function keyOf(name: string | undefined): string {
  return decodeURIComponent(name?.slice(name.indexOf(":") + 1) ?? "");
}

/**
 * Bundles `entry` with the `files` that it imports by `linkTo`. Other imports stay, and esbuild reads nothing from
 * disk.
 */
export async function link(
  entry: string,
  files: Map<string, MappedFile>,
  loader: "js" | "css",
  options: BuildOptions,
): Promise<Mapped & { warnings: Message[] }> {
  const supply: Plugin = {
    name: "rejuice",
    setup(plugin): void {
      plugin.onResolve({ filter: /^/ }, ({ path }) =>
        path.startsWith(`${NAMESPACE}:`)
          ? { path: path.slice(NAMESPACE.length + 1), namespace: NAMESPACE }
          : { path, external: true },
      );
      plugin.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => ({
        contents: path === ENTRY ? entry : (files.get(decodeURIComponent(path))?.result.code ?? ""),
        loader,
      }));
    },
  };
  const { outputFiles, warnings } = await esbuild().build({
    ...COMMON,
    ...options,
    entryPoints: [linkTo(ENTRY)],
    outfile: `bundle.${loader}`,
    bundle: true,
    write: false,
    sourcemap: options.sourcemap && "external",
    plugins: [supply],
  });
  const output = (suffix: string): string => outputFiles.find(({ path }) => path.endsWith(suffix))?.text ?? "";
  return { code: output(`.${loader}`), maps: options.sourcemap ? [output(".map")] : undefined, warnings };
}
