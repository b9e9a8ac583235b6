import { engineOf } from "../core/engine.ts";

export const ENGINE = engineOf(navigator.userAgent);
