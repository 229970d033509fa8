// The service worker. It keeps one whole version of the site, and a newer one takes over once the
// tabs of the old one are closed, so a page never mixes the two.

declare const self: ServiceWorkerGlobalScope;
declare const SITE: { version: string; files: string[] };

const family = `imp-playground ${self.registration.scope} `;
const cacheName = family + SITE.version;

async function install(): Promise<void> {
  const cache = await caches.open(cacheName);
  await cache.addAll(SITE.files.map((file) => new Request(file, { cache: "no-cache" })));
}

async function activate(): Promise<void> {
  const isOlder = (name: string) => name.startsWith(family) && name !== cacheName;
  await Promise.all((await caches.keys()).filter(isOlder).map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function respond(request: Request): Promise<Response> {
  const url = new URL(request.url);
  url.pathname = url.pathname.replace(/\/index\.html$/, "/");
  return (await caches.match(url, { cacheName, ignoreSearch: true })) ?? fetch(request);
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
self.addEventListener("fetch", (event) => event.respondWith(respond(event.request)));

export {};
