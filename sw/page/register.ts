// For sites that want the query flag to work before the worker is registered.
import { switchUrl, takeFlag } from "../core/protocol.ts";

const { word, rest } = takeFlag(location.href);
const script = document.currentScript as HTMLScriptElement | null;
if (word !== undefined && script) location.replace(switchUrl(new URL("index.html", script.src).href, word, rest));
