/** What a run of the project's own build wrote. Every path is absolute, and as if the build had run in the checkout. */
export interface Build {
  /** The full id of the commit that was built. Undefined for a folder that is not in git. */
  commit?: string;
  /** The person's own command, if one was given. */
  command?: string;
  /** The folder of the package that was built. */
  project: string;
  /** Each script and stylesheet that has a map. `map` is its JSON, whose relative sources start at `mapFile`. */
  files: { file: string; code: string; mapFile: string; map: string }[];
}
