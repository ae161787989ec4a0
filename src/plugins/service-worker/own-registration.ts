import { ignore } from '../../support/values.js';

/** The URL that decides which service worker this context has. A frame with no URL of its own goes by its creator's. */
function ownUrl(): string | undefined {
  try {
    let scope = globalThis as unknown as Partial<Window> | null | undefined;
    const visited = new Set<unknown>();
    while (scope && !visited.has(scope)) {
      if (!/^(about|blob):/.test(scope.location!.href)) return scope.location!.href;
      visited.add(scope);
      scope = scope.parent === scope ? (scope.opener as Window | null) : scope.parent;
    }
  } catch {
    // The creator is of another origin by now.
  }
  return undefined;
}

/** Returns a function that looks up the registration whose scope holds this page. `onReady` says when to look again. */
export function ownRegistrationFinder(
  container: ServiceWorkerContainer,
  onReady: () => void,
): () => Promise<ServiceWorkerRegistration | undefined> {
  // `ready` goes by the URL with which the page was loaded, which `pushState` may have left since. Only its scope is
  // used, because it resolves just once, and stays with a registration that has been unregistered.
  let readyScope: string | undefined;
  container.ready.then(({ scope }) => {
    readyScope = scope;
    onReady();
  }, ignore);
  // Without a URL, `getRegistration` would go by the document's base URL.
  const lookUp = (url?: string): Promise<ServiceWorkerRegistration | undefined> | undefined =>
    url === undefined ? undefined : container.getRegistration(url);
  return async () => (await lookUp(ownUrl())) ?? lookUp(readyScope);
}
