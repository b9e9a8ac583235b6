import type { BrowserContext, Route } from "playwright";
import { MEDIA_TYPES } from "../../sw/core/merge/bundle.ts";
import { Site } from "../../sw/core/site.ts";
import { supplyByRouting, switchSite } from "../browser/supply.ts";
import { SiteOverlay } from "../live/overlay.ts";
import type { LiveProject } from "../live/project.ts";
import { ImageNames } from "./images.ts";
import type { Observation } from "./observation.ts";
import { type Load, type Observer, type Overview, observe } from "./observe.ts";
import { PageScript } from "./page-script.ts";

/** How to load the page. Bundles are named by their URL in the manifest. */
export interface Setup {
  /** The bundles that run from their sources. */
  switched: string[];
  /** The switched bundles' sources come joined, at the bundle's URL. */
  isMerged?: boolean;
  /** Content to serve in place of the site's own, for bundles that are not switched. */
  replaced?: Map<string, Buffer>;
}

/** Loads one page again and again, each time with other bundles switched. */
export class PageLoader {
  readonly site: Site;
  #context: BrowserContext;
  #project: LiveProject;
  #overlay: SiteOverlay;
  #panel: PageScript;
  #observer: Observer;

  /** `context` must be new, and is of no use for another page afterwards. */
  static async start(
    context: BrowserContext,
    project: LiveProject,
    url: string,
    wantsScreenshots: boolean,
  ): Promise<PageLoader> {
    const { origin } = new URL(url);
    const overlay = new SiteOverlay(project);
    await supplyByRouting(context, overlay, origin);
    const page = await context.newPage();
    await switchSite(page, origin, "on");
    const panel = await PageScript.attach(page);
    const images = new ImageNames((svg) => panel.call("draw", svg));
    const observer = { url, builtIns: await panel.globalNames(), images, wantsScreenshots };
    return new PageLoader(context, project, overlay, panel, observer);
  }

  private constructor(
    context: BrowserContext,
    project: LiveProject,
    overlay: SiteOverlay,
    panel: PageScript,
    observer: Observer,
  ) {
    this.site = new Site(project.snapshot.manifest, new URL(observer.url).origin);
    this.#context = context;
    this.#project = project;
    this.#overlay = overlay;
    this.#panel = panel;
    this.#observer = observer;
  }

  load(setup: Setup): Promise<Observation> {
    return this.#withPage(setup, async ({ observation }) => observation);
  }

  loadWithOverview(setup: Setup): Promise<[Observation, Overview]> {
    return this.#withPage(setup, async ({ observation, overview }) => [observation, await overview()]);
  }

  async #withPage<Result>(setup: Setup, read: (load: Load) => Promise<Result>): Promise<Result> {
    await this.#switchTo(setup);
    const { replaced } = setup;
    const replacing = replaced && (await this.#context.route(/^https?:/, (route) => this.#replace(route, replaced)));
    const page = await this.#context.newPage();
    try {
      return await read(await observe(page, this.#observer));
    } finally {
      await page.close();
      await replacing?.dispose();
    }
  }

  async #switchTo({ switched, isMerged }: Setup): Promise<void> {
    const { composition } = this.#project.snapshot;
    const isSwitched = new Set(switched);
    // What the server lacks for a bundle must not come from disk while that bundle is in use.
    this.#overlay.limitTo((bundle) => isSwitched.has(bundle));
    await this.#panel.call("changeSettings", {
      mode: switched.length === 0 ? "off" : isMerged ? "merged" : "on",
      disabled: composition.bundles.flatMap(({ url }) => (isSwitched.has(url) ? [] : url)),
      badge: false,
    });
  }

  async #replace(route: Route, replaced: Map<string, Buffer>): Promise<void> {
    const bundle = this.site.bundleAt(new URL(route.request().url()));
    const body = bundle && replaced.get(bundle.key);
    const answered =
      bundle && body
        ? route.fulfill({ body, contentType: `${MEDIA_TYPES[bundle.kind]}; charset=utf-8` })
        : route.fallback();
    // The page may have closed meanwhile.
    await answered.catch(() => {});
  }
}
