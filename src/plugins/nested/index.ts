import { channelTo, checkOpen, internalsOf, readPolicy, startPlugin, type SpokeRouter } from '../../plugin-api.js';
import { check, checkOptions, readSignal } from '../../support/arguments.js';
import { abortedHandle } from '../../support/handle.js';
import { refuseLightSpoke } from '../../support/light.js';
import { isFunction, isObject } from '../../support/values.js';
import { checkAllowIsGiven, readHostSettings } from '../../transport/host-handshake.js';
import type { Handle, Mediator } from '../../types/mediator.js';
import type { AttachOptions } from '../../types/options.js';
import type { Endpoint, FrameElement } from '../../types/platform.js';
import type { Schema } from '../../types/schema.js';
import { Child } from './child.js';
import { Family } from './family.js';

/** Admits a worker or frame of this context to the hub that this context belongs to. On a hub it is `attach`. */
export function attachChild<S extends Schema>(
  mediator: Mediator<S>,
  target: Endpoint | FrameElement,
  options: AttachOptions<NoInfer<S>> = {},
): Handle {
  const given: unknown = mediator;
  if (isObject(given) && isFunction(given.attach)) return given.attach(target, options) as Handle;
  refuseLightSpoke(mediator, 'attachChild');
  const router = internalsOf(mediator)?.router as SpokeRouter | undefined;
  check(router, 'The first argument of attachChild', 'a hub, or a spoke of this same copy of overlord-mediator', given);
  checkOpen(router, 'attachChild');
  checkOptions(options);
  check(
    options.limits === undefined,
    'limits',
    "left out for a spoke's child, which shares those of its parent's attachment",
    options.limits,
  );
  const channel = channelTo(target, 'The target of attachChild', router, 'hub');
  checkAllowIsGiven(channel, options);
  const family = router.pluginState(Family);
  if (options.name === undefined) family.unnamed++;
  const settings = readHostSettings(options, `${channel.kind}-${family.unnamed}`);
  // The hub enforces it. It is read here so that a mistake throws at once, and copied so that later changes do nothing.
  const allow: unknown = readPolicy(options) && JSON.parse(JSON.stringify(options.allow));
  const signal = readSignal(options.signal);
  if (signal?.aborted) return abortedHandle(`The attachment of "${settings.name}"`);

  const handle: Handle = startPlugin(
    router,
    signal,
    new Child(family, channel, settings, allow, () => handle.dispose()),
  );
  return handle;
}
