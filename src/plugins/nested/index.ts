import { checkOpen } from '../../core/mediator/entries.js';
import { readPolicy } from '../../hub/permissions.js';
import { spokeRouters } from '../../spoke/seams.js';
import { onAbort } from '../../support/abort.js';
import { check, checkName, checkOptions, readDuration, readSignal } from '../../support/arguments.js';
import { abortedHandle, createHandle } from '../../support/handle.js';
import { isFunction, isObject } from '../../support/values.js';
import { openEndpoint } from '../../transport/endpoint.js';
import { readOriginRule } from '../../transport/window.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { AttachOptions } from '../../types/options.js';
import type { Endpoint, FrameElement } from '../../types/platform.js';
import type { Schema } from '../../types/schema.js';
import { Child } from './child.js';
import { familyOf } from './family.js';

/** Admits a worker or frame of this context to the hub that this context belongs to. On a hub it is `attach`. */
export function attachChild<S extends Schema>(
  mediator: Mediator<S>,
  target: Endpoint | FrameElement,
  options: AttachOptions<NoInfer<S>> = {},
): Handle {
  const given: unknown = mediator;
  if (isObject(given) && isFunction(given.attach)) return given.attach(target, options) as Handle;
  const router = spokeRouters.get(mediator);
  check(router, 'The first argument of attachChild', 'a hub, or a spoke of this same copy of overlord-mediator', given);
  checkOpen(router, 'attachChild');
  checkOptions(options);
  const channel = openEndpoint(target, 'The target of attachChild');
  const family = familyOf(router);
  const { name = `${channel.kind}-${++family.unnamed}` } = options;
  checkName(name, 'name');
  const admits = readOriginRule(options.origin);
  // The hub enforces it. It is read here so that a mistake throws at once, and copied so that later changes do nothing.
  const allow: unknown = readPolicy(options) && JSON.parse(JSON.stringify(options.allow));
  const connectTimeout = readDuration(options.connectTimeout, 'connectTimeout', 10_000);
  const signal = readSignal(options.signal);
  if (signal?.aborted) return abortedHandle(`The attachment of "${name}"`);

  const child = new Child(family, channel, { name, admits, allow, connectTimeout });
  if (signal) child.cleanups.push(onAbort(signal, child.release));
  return createHandle(child.release, child.ready.promise);
}
