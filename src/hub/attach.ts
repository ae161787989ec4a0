import { channelTo } from '../core/mediator/endpoints.js';
import { checkOpen } from '../core/mediator/entries.js';
import { startPlugin } from '../core/mediator/plugin.js';
import { check, checkOptions, readSignal } from '../support/arguments.js';
import { abortedHandle } from '../support/handle.js';
import { checkAllowIsGiven, readHostSettings } from '../transport/host-handshake.js';
import type { Handle } from '../types/mediator.js';
import type { AttachOptions, Permissions } from '../types/options.js';
import { Attachment, type AttachmentSetup } from './attachment.js';
import type { HubRegistrar } from './hub-registrar.js';
import type { HubRouter } from './hub-router.js';
import { readLimits } from './limits.js';
import { readPolicy } from './permissions.js';

/** Admits whatever connects through the target, until the handle is disposed. With `setup.channel`, that is used in its place. */
export function attach(
  registrar: HubRegistrar,
  target: unknown,
  options: AttachOptions = {},
  setup: AttachmentSetup,
): Handle {
  const { router } = registrar;
  checkOpen(router, 'attach');
  checkOptions(options);
  const channel = setup.channel ?? channelTo(target, setup.targetName ?? 'The target of attach', router, 'hub');
  checkAllowIsGiven(channel, options);
  const settings = readHostSettings(options, `${channel.kind}-${setup.number ?? 0}`);
  const policy = readPolicy(options, setup.parent?.policy);
  const limits = readLimits(options.limits, router.limits);
  const signal = readSignal(options.signal);
  if (signal?.aborted) return abortedHandle(`The attachment of "${settings.name}"`);

  const attachment = new Attachment(registrar, channel, settings, policy, limits, setup, {
    dispose: () => handle.dispose(),
    attachChild: (childOptions, child) =>
      attach(registrar, undefined, childOptions, { ...child, observer: setup.observer }),
  });
  const handle = startPlugin(router, signal, attachment);
  router.pluginState(Attachments).set(handle, attachment);
  return handle;
}

/** A hub's attachments, by their handles. */
class Attachments {
  readonly #byHandle = new WeakMap<Handle, Attachment>();

  set(handle: Handle, attachment: Attachment): void {
    this.#byHandle.set(handle, attachment);
  }

  get(handle: Handle): Attachment | undefined {
    return this.#byHandle.get(handle);
  }
}

export function setAllow(router: HubRouter, handle: Handle, allow: Permissions): void {
  checkOpen(router, 'setAllow');
  const attachment = router.pluginState(Attachments).get(handle);
  check(attachment, 'The first argument of setAllow', "what this hub's attach has returned", handle);
  attachment.setAllow(allow);
}
