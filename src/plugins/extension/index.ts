import {
  checkOpen,
  defineEndpoint,
  hubRegistrarOf,
  readLimits,
  readPolicy,
  startPlugin,
  type SpokeRouter,
} from '../../plugin-api.js';
import { check, checkOptions, readSignal } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { abortedHandle, disposedEarly } from '../../support/handle.js';
import { ignore, isFunction, isObject } from '../../support/values.js';
import { Wait } from '../../support/wait.js';
import type { ExtensionOptions, ExtensionSender } from '../../types/extension.js';
import type { Handle, Hub } from '../../types/mediator.js';
import type { Endpoint } from '../../types/platform.js';
import type { Schema } from '../../types/schema.js';
import { BackgroundChannel } from './background-channel.js';
import { Background } from './background.js';
import { findExtensionApi } from './platform.js';

export type { ExtensionSender };

let isAttached = false;

/**
 * In a browser extension's background script, as it first runs: admits its pages and content scripts. `ready` resolves
 * once those that were connected are back.
 */
export function attachExtension<S extends Schema>(hub: Hub<S>, options: ExtensionOptions<NoInfer<S>> = {}): Handle {
  const registrar = hubRegistrarOf(hub, 'attachExtension');
  const { router } = registrar;
  checkOpen(router, 'attachExtension');
  checkOptions(options);
  const { allow, limits } = options as ExtensionOptions;
  if (allow !== undefined && !isFunction(allow)) {
    // Content scripts run beside any web page, so all rights are given only sender by sender.
    check(isObject(allow), 'allow', 'permissions for content scripts, or a function', allow);
    readPolicy({ allow });
  }
  readLimits(limits, router.limits);
  const signal = readSignal(options.signal);
  const api = findExtensionApi('attachExtension');
  if (!api.tabs) {
    const message = 'attachExtension works only in the background; here, use connect({ to: extensionEndpoint() })';
    throw failure('INVALID_ARGUMENT', message);
  }
  if (signal?.aborted) return abortedHandle('attachExtension');
  if (isAttached) throw failure('INVALID_ARGUMENT', 'The extension is attached already; dispose that handle first');

  const background = new Background(registrar, api, { allow, limits });
  isAttached = true;
  const ready = new Wait(router.deadlines, Infinity, ignore);
  void background.reconnected.then(() => ready.resolve());
  return startPlugin(router, signal, {
    ready: ready.promise,
    stop() {
      isAttached = false;
      ready.abort(disposedEarly('attachExtension'));
      background.dispose();
    },
  });
}

/** For `connect({ to })` in a popup, options page, side panel, offscreen document or content script. */
export function extensionEndpoint(): Endpoint {
  const { runtime } = findExtensionApi('extensionEndpoint');
  const refuse = (): never => {
    throw failure('INVALID_ARGUMENT', 'What extensionEndpoint returns is only for connect({ to })');
  };
  const endpoint = { postMessage: refuse };
  defineEndpoint(endpoint, (router, side) =>
    side === 'spoke' ? new BackgroundChannel(endpoint, runtime, router as SpokeRouter) : refuse(),
  );
  return endpoint;
}
