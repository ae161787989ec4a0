// References and encoded values: what a send or an answer carries, and what a context does with a reference that it has.
import { oneOf, rarely } from './arbitraries.js';

/** Its private field would not survive a structured clone. */
export class Amount {
  #cents;

  constructor(cents) {
    this.#cents = cents;
  }

  get cents() {
    return this.#cents;
  }
}

export const codecs = {
  amount: {
    is: (value) => value instanceof Amount,
    encode: ({ cents }) => cents,
    decode: (cents) => new Amount(cents),
  },
};

/** A new reference has `onRelease` unless it is plain. A held one is passed on, and `handed over` gives the hold up too. */
export const cargoes = [undefined, 'an object', 'a function', 'a plain object', 'a held one', 'one handed over'];

function createReference(context, history, cargo) {
  const reference = { id: history.references.length, context, releases: [], hasOnRelease: cargo !== 'a plain object' };
  history.references.push(reference);
  const identify = (delay) => (delay ? context.sleep(delay).then(() => reference.id) : reference.id);
  const onRelease = () => void reference.releases.push(history.mark(context, () => `onRelease of ${reference.id}`));
  reference.proxy = context.library.remote(cargo === 'a function' ? identify : { identify }, {
    onRelease: reference.hasOnRelease ? onRelease : undefined,
  });
  reference.made = history.mark(context, () => `makes reference ${reference.id}`);
  return reference;
}

/** Notes that a context has given up a reference. Holds belong to contexts, so that ends all that it had of it. */
export function noteRelease(context, history, reference, how) {
  const moment = history.mark(context, () => `${how} reference ${reference.id}`);
  for (const hold of history.holds) if (hold.context === context && hold.reference === reference) hold.ended ??= moment;
  if (reference.context === context) reference.revoked ??= moment;
}

export function releaseHold(hold, history) {
  const { context, reference, proxy } = hold;
  noteRelease(context, history, reference, 'releases');
  hold.releasedAt ??= { order: history.order };
  context.library.release(proxy);
}

/** Puts a reference into a message, and notes that in the record of its send or run. Returns the message. */
export function load(message, cargo, context, history, record) {
  if (!cargo || !context.library.remote) return message;
  const isPassedOn = cargo === 'a held one' || cargo === 'one handed over';
  const hold = isPassedOn && history.holds.findLast((held) => held.context === context && !held.ended);
  const reference = hold ? hold.reference : createReference(context, history, cargo);
  const { proxy } = hold || reference;
  if (hold) record.passesOn = reference.wasPassedOn = true;
  else reference.carrier = record;
  message.cargo = new Map([[reference.id, [proxy]]]);
  if (!hold || cargo !== 'one handed over' || reference.context === context) return message;
  noteRelease(context, history, reference, 'hands over');
  return context.library.transfer(message, [proxy]);
}

/** Takes the reference out of a message, if it has one, and releases it after `keepsFor` ms or at the end of the run. */
export function unload(message, context, history, keepsFor) {
  if (!message?.cargo) return undefined;
  const [[id, [proxy]]] = message.cargo;
  const reference = history.references[id];
  const hold = { context, reference, proxy, began: history.mark(context, () => `is given reference ${id}`) };
  history.holds.push(hold);
  history.watch(context, `whenReleased of ${id}`, context.library.whenReleased(proxy));
  if (keepsFor === 0) releaseHold(hold, history);
  else if (keepsFor) context.run(() => releaseHold(hold, history), keepsFor);
  return hold;
}

/** The fields of an operation that sends or receives. They are blank, except in a mix that asks for them. */
export const carrying = { cargo: oneOf(undefined), keepsFor: oneOf(undefined), isEncoded: oneOf(undefined) };

const which = oneOf(0, 1, 2, 3);
const pick = (list, index) => list.at(-1 - (index % list.length));
const holdsOf = (context, history) => history.holds.filter((hold) => hold.context === context);

export const references = {
  /** It may have been released already. */
  callReference: {
    fields: () => ({ which, takes: rarely(5, 700), timeout: rarely(10) }),
    perform(context, { history }, { takes, timeout, ...fields }) {
      const hold = pick(holdsOf(context, history), fields.which);
      if (!hold) return;
      const call = { hold, sent: history.mark(context, () => `calls reference ${hold.reference.id}`) };
      const view = timeout ? context.library.withOptions(hold.proxy, { timeout }) : hold.proxy;
      const result = (view.identify ?? view)(takes).then((answer) => (call.answer = answer));
      call.promise = history.watch(context, `the call on reference ${hold.reference.id}`, result);
      history.referenceCalls.push(call);
    },
  },
  release: {
    fields: () => ({ which }),
    perform(context, { history }, fields) {
      const hold = pick(holdsOf(context, history), fields.which);
      if (hold) releaseHold(hold, history);
    },
  },
  /** The owner ends a reference, whoever holds it. */
  revoke: {
    fields: () => ({ which }),
    perform(context, { history }, fields) {
      const own = history.references.filter((reference) => reference.context === context);
      const reference = pick(own, fields.which);
      if (reference) releaseHold({ context, reference, proxy: reference.proxy }, history);
    },
  },
};
