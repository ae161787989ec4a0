// The hub's side of `attachChild`. A child is attached like any spoke, on a channel that runs through its parent's link.
import { expect } from '../protocol/parse.js';
import { ChildStep, Op } from '../protocol/protocol.js';
import { tunnel } from '../protocol/tunnel.js';
import { failure } from '../support/errors.js';
import { isName, isString } from '../support/values.js';
import type { Channel, ChannelListener } from '../transport/channel.js';
import type { AttachOptions } from '../types/options.js';
import type { ContextInfo } from '../types/results.js';
import type { SpokePeer } from './spoke-peer.js';
import { tellUndelivered } from './undelivered.js';

/** What sets the attachment of a child apart from one that the application makes. */
export interface ChildSetup {
  /** The child's channel, which runs through its parent's link. */
  channel: Channel;
  /** Added to the child's `ContextInfo`. */
  facts: Partial<ContextInfo>;
  /** The child shares its parent's quota, and has no right that its parent lacks. */
  parent: SpokePeer;
  /** A spoke of the hub has depth 0, and its children have 1. */
  depth: number;
}

const maxDepth = 8;

/** Lets the spoke behind `parent` open children, each of which is given to `attach`. */
export function serveChildren(
  parent: SpokePeer,
  depth: number,
  attach: (options: AttachOptions, setup: ChildSetup) => void,
): void {
  const { context, outbox, policy, quota } = parent;
  const children = new Map<number, ChannelListener>();

  /** As text, it can hold no sparse or repeated list that would cost the hub more than it cost the sender. */
  const open = (id: number, text: string): void => {
    let size = 0;
    const { name, kind, origin, allow } = JSON.parse(text, (_key, value: unknown) => {
      size++;
      if (isString(value)) quota.checkName(value, context);
      return value;
    }) as Record<string, unknown>;
    expect(isName(name) && isString(kind) && /^(worker|frame|popup|port)$/.test(kind));
    policy?.checkChild(name, context);
    if (depth === maxDepth)
      throw failure('LIMIT_EXCEEDED', `attachChild("${name}") would exceed ${maxDepth} levels`, context);
    const weight = Math.ceil(size / 100);
    quota.check('entries', quota.entries + weight, `attachChild("${name}")`, context);
    const channel: Channel = {
      kind: kind as Channel['kind'],
      identities: () => [],
      post: (data, moved) => tunnel(outbox, id, data, moved),
      listen(listener) {
        children.set(id, listener);
        quota.entries += weight;
        return () => {
          children.delete(id);
          quota.entries -= weight;
        };
      },
    };
    const believed = policy ? context.origin : origin;
    attach({ name: `${context.name}/${name}`, allow } as AttachOptions, {
      channel,
      facts: { parent: context.id, ...(isString(believed) && { origin: believed }) },
      parent,
      depth: depth + 1,
    });
  };

  const refuse = (id: number, error: unknown): void => {
    tellUndelivered(parent.runtime.events, 'other', 'attachChild', context, error);
    outbox.sendReason(error, Op.Child, id, ChildStep.Close);
  };

  parent.listen(Op.Child, ({ id, values }, step, text) => {
    const child = children.get(id);
    if (step === ChildStep.Pass) return child?.message(values[0]);
    expect(isString(text));
    if (step === ChildStep.Close) return child?.gone(text);
    expect(step === ChildStep.Open && !child);
    try {
      open(id, text);
    } catch (error) {
      refuse(id, error);
    }
  });
  parent.onNewRights.push(() => {
    if (policy!.mayHaveChildren) return;
    for (const child of Array.from(parent.children)) child.leave();
    for (const [id, child] of children) {
      child.gone('was cut off, as its parent lost allow.children');
      refuse(
        id,
        failure('DENIED', `A child of "${context.name}" was cut off: allow.children no longer covers it`, context),
      );
    }
  });
  parent.cleanups.push(() => children.forEach((child) => child.gone('was lost with its parent')));
}
