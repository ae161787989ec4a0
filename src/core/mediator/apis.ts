// The verbs for registries and facades.
import { readMeta } from '../../protocol/meta.js';
import { EntryKind, Verb } from '../../protocol/protocol.js';
import { check, checkName, readCount, readSignal } from '../../support/arguments.js';
import type { Handle } from '../../types/mediator.js';
import type { FacadeOptions, RegisterOptions } from '../../types/options.js';
import type { DebugInfo, Mode } from '../../types/results.js';
import type { SendPlan } from '../calls/local-call.js';
import { send } from '../middleware/outgoing.js';
import { readDefinition, readDescriptor } from '../registry/descriptor.js';
import { droppedError, Facades, type FacadeState, type MethodFactory } from '../registry/facades.js';
import { allowViews } from '../registry/views.js';
import type { Router } from '../routing/router.js';
import { defaultHighWaterMark } from '../streams/reader.js';
import { Service } from '../table/entry.js';
import { checkUse, setUp } from './entries.js';
import type { Registrar } from './registrar.js';
import { readRoute } from './send-options.js';

const verbs: Record<Mode, Verb> = {
  all: Verb.All,
  settled: Verb.All,
  each: Verb.All,
  first: Verb.First,
  one: Verb.One,
};

/** An internal option of `getFacade`, for a bridge that passes results on to a caller of its own. */
export const keepsMarksOption = Symbol();

export interface ApiVerbs {
  defineInterface: (name: string, definition: unknown) => boolean | Promise<boolean>;
  register(name: string, implementation: unknown, options?: RegisterOptions): Handle;
  getFacade(name: string, options?: FacadeOptions<Mode>): object;
  drop(name: string): void;
  getDebugInfo(name: string): DebugInfo | undefined;
}

function methodFactory(router: Router, options?: FacadeOptions<Mode>): MethodFactory {
  const mode = options?.mode ?? 'all';
  check(Object.hasOwn(verbs, mode), 'mode', `one of ${Object.keys(verbs).join(', ')}`, mode);
  const shared = readRoute(verbs[mode], '', router.timeout, options);
  const signal = readSignal(options?.signal);
  const highWaterMark = readCount(options?.highWaterMark, 'highWaterMark', 1, defaultHighWaterMark);
  const meta = readMeta(options?.meta);
  const keepsMarks = options !== undefined && keepsMarksOption in options;
  return (state, method) => {
    const plan: SendPlan = {
      route: { ...shared, name: state.name, method },
      mode,
      signal,
      highWaterMark,
      meta,
      keepsMarks,
    };
    return (...args) =>
      send(router, plan, args, (state.lastCall = { method }), state.dropped && droppedError(state.name, method));
  };
}

export function apiVerbs(router: Router, registrar: Registrar): ApiVerbs {
  const { apis } = router.table;
  const facades = new Facades(apis, methodFactory(router));
  const offerViews = (facade: object, state: FacadeState, options: FacadeOptions<Mode>): object => {
    allowViews(facade, options, (merged) =>
      offerViews(facades.create(state, methodFactory(router, merged)), state, merged),
    );
    return facade;
  };
  router.events.on('drop', (name) => {
    facades.drop(name as string);
    for (const call of router.waitingFor(name as string)) {
      if (!call.target) call.fail(droppedError(call.route.name, call.route.method));
    }
  });

  return {
    defineInterface(name, definition) {
      checkUse(router, 'defineInterface', name);
      return registrar.defineInterface(name, readDefinition(name, definition));
    },
    register(name, implementation, options) {
      checkUse(router, 'register', name);
      const entry = new Service(EntryKind.Implementation, name, router.self);
      const methods = implementation as Record<string, (...args: unknown[]) => unknown>;
      entry.methods = new Set(readDescriptor(name, implementation, apis.interfaces.has(name), options?.methods));
      // With a name of its own, V8 need not search for one each time that it writes the stack of a method's error.
      entry.run = function run(route, args) {
        return methods[route.method]!(...args);
      };
      return setUp(router, registrar, entry, options);
    },
    getFacade(name, options) {
      checkUse(router, 'getFacade', name);
      const state = facades.stateOf(name);
      const facade = options === undefined ? facades.get(name) : facades.create(state, methodFactory(router, options));
      return offerViews(facade, state, { ...options, meta: { ...options?.meta } });
    },
    drop(name) {
      checkUse(router, 'drop', name);
      registrar.drop(name);
    },
    getDebugInfo(name) {
      checkName(name, 'The name given to getDebugInfo');
      return facades.debugInfo(name, ({ methods, context }) => ({ methods: [...methods], context }));
    },
  };
}
