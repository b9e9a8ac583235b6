import { AddressMapper, type AddressRule, devToSite, mapAddresses, siteToDev } from "./address-mapper.ts";
import type { TextMapper } from "./text-mapper.ts";

/** The two addresses of one site: the browser knows it as `dev`, and the application knows itself as `site`. */
export class Addresses {
  readonly site: URL;
  readonly dev: URL;
  #toDev: AddressRule;
  #toSite: AddressRule;

  constructor(site: URL, dev: URL) {
    this.site = site;
    this.dev = dev;
    this.#toDev = siteToDev(site, dev);
    this.#toSite = devToSite(dev, site);
  }

  mapperToDev(): TextMapper {
    return new AddressMapper(this.#toDev);
  }

  mapperToSite(): TextMapper {
    return new AddressMapper(this.#toSite);
  }

  toDev(text: string): string {
    return mapAddresses(text, this.#toDev);
  }

  toSite(text: string): string {
    return mapAddresses(text, this.#toSite);
  }
}
