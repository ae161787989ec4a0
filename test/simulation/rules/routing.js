// Which receivers a send is for.
import { isPermitted, matches, staysInContext, wasRevoked } from '../names.js';

export const goesToOne = ({ verb, mode }) => verb === 'request' || mode === 'one';
export const canWait = (send) => goesToOne(send) || send.mode === 'first';

/** A receiver may have been taken away by others: with its API, or with its context's rights. */
export const mayBeDropped = ({ name, context, verb }) =>
  context.hub.droppedApi === name || (['register', 'respond'].includes(verb) && wasRevoked(context));

const receivingVerbs = {
  call: ['register'],
  request: ['respond', 'subscribe'],
  publish: ['subscribe'],
  emit: ['subscribe'],
  clear: [],
};

export function isAddressed(send, receiver) {
  const { to, scope } = send;
  const { context } = receiver;
  return (
    receivingVerbs[send.verb].includes(receiver.verb) &&
    matches(receiver.name, send.name) &&
    (!to || to === context.seat) &&
    (!scope || (context.hub === send.context.hub) === (scope === 'this-tab'))
  );
}

/** Receivers in the sender's own context need no permission. */
export function isAllowed(send, receiver) {
  if (staysInContext(send, receiver)) return true;
  const asksSubscriber = send.verb === 'request' && receiver.verb === 'subscribe';
  return isPermitted(send) && isPermitted(receiver) && !(asksSubscriber && send.context.isGuest);
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}
