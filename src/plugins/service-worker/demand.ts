import type { SpokeRegistrar } from '../../spoke/spoke-registrar.js';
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
  registrar: SpokeRegistrar,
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
  registrar.offer = preceded<Parameters<SpokeRegistrar['offer']>, Promise<void>>(
    propose,
    registrar.offer.bind(registrar),
  );
  registrar.defineInterface = preceded<[string, string[]], Promise<boolean>>(
    propose,
    registrar.defineInterface.bind(registrar),
  );
  registrar.drop = preceded<[string], void>(need, registrar.drop.bind(registrar));
  registrar.clearRetained = preceded<[string], void>(need, registrar.clearRetained.bind(registrar));
  router.events.on('need', need);
  // `waitFor` sends nothing, but starts by adding listeners.
  router.events.onChange = () => soon(() => !router.gateway && router.pending > 0 && need());
}
