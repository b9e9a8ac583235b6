// The least that a worker can do in each design, to show what the browser itself costs. Its URL's query picks one.
const etags = new Map();

async function keep(request) {
  const response = await fetch(request);
  etags.set(request.url, response.headers.get("etag"));
  return new Response(response.body, {
    headers: { "content-type": "text/javascript", "cache-control": "max-age=600" },
  });
}

async function checkAll() {
  const check = ([url, etag]) => fetch(url, { cache: "no-store", headers: { "if-none-match": etag } });
  await Promise.all([...etags].map(check));
}

const DESIGNS = {
  idle: {},
  // It has each script revalidated, whatever the server says.
  relay: { script: (request) => fetch(request, { cache: "no-cache" }) },
  // It leaves scripts in the memory cache, and so must ask the server about them all before any page.
  check: { script: keep, beforePage: checkAll },
};
const { script, beforePage } = DESIGNS[location.search.slice(1)];

self.onactivate = (event) => event.waitUntil(self.registration.navigationPreload.enable());
self.onfetch = (event) => {
  const { request, preloadResponse } = event;
  if (request.mode === "navigate") event.respondWith(beforePage?.().then(() => preloadResponse) ?? preloadResponse);
  else if (script && request.destination === "script") event.respondWith(script(request));
};
