import type { Proposals } from '../../spoke/proposals.js';
import type { SpokeRouter } from '../../spoke/spoke-router.js';
import { soon } from '../../support/clock.js';

function preceded<Args extends unknown[], Result>(
  first: (...args: Args) => void,
  method: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    first(...args);
    return method(...args);
  };
}

/**
 * Calls `need` just before the spoke does anything that needs its hub, `missed` if the link ends before the hub has
 * read a new entry, and `closing` just before it closes. It wraps this one spoke's methods, so that other spokes pay nothing for a hook.
 */
export function watchDemand(
  router: SpokeRouter,
  proposals: Proposals,
  need: () => void,
  missed: () => void,
  closing: () => void,
): void {
  let isConfirming = false;
  const propose = (): void => {
    need();
    if (isConfirming) return;
    isConfirming = true;
    soon(() => {
      isConfirming = false;
      router.gateway?.link!.ping((isAnswered) => isAnswered || missed());
    });
  };
  router.dispatch = preceded((call) => {
    if (!call.source && !call.target) need();
  }, router.dispatch.bind(router));
  router.close = preceded(closing, router.close.bind(router));
  proposals.offer = preceded<Parameters<Proposals['offer']>, Promise<void>>(propose, proposals.offer.bind(proposals));
  proposals.defineInterface = preceded<[string, string[]], Promise<boolean>>(
    propose,
    proposals.defineInterface.bind(proposals),
  );
  proposals.drop = preceded<[string], void>(need, proposals.drop.bind(proposals));
  proposals.clearRetained = preceded<[string], void>(need, proposals.clearRetained.bind(proposals));
  router.events.on('need', need);
  // `waitFor` sends nothing, but starts by adding listeners.
  router.events.onChange = () => soon(() => !router.gateway && router.pending > 0 && need());
}
