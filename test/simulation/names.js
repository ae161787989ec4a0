// Who can take part in a run, what they talk about, and what a guest is allowed.

/** A letter is a tab's hub, and a digit after it one of its spokes. Spoke 3 is a guest. */
export const casts = [
  ['a', 'a1'],
  ['a', 'a1', 'a2', 'a3'],
  ['a', 'a1', 'b', 'b1'],
  ['a', 'b', 'c'],
  ['a', 'a1', 'a2', 'a3', 'b', 'b1', 'b3', 'c', 'c1'],
];
/** A seat with a slash is a child of the seat before it. The released build cannot play these. */
export const family = ['a', 'a1', 'a1/c', 'a1/c/d', 'a3', 'a3/c', 'b', 'b1'];
export const parentSeatOf = (seat) => (seat.includes('/') ? seat.slice(0, seat.lastIndexOf('/')) : hubSeatOf(seat));
export const lineageOf = (seat) => (seat ? [...lineageOf(parentSeatOf(seat)), seat] : []);
export const hubSeatOf = (seat) => (seat.length > 1 ? seat[0] : undefined);
export const isGuestSeat = (seat) => /^.3/.test(seat);

/** In a plan with light spokes they take every spoke's seat that has no children, but spoke 2's, which stays a full one. */
export const isLightSeat = (seat, cast) =>
  seat.length > 1 && !/^.2/.test(seat) && ![...cast].some((other) => parentSeatOf(other) === seat);

export const apis = ['alpha', 'beta'];
export const requestTopics = ['sum', 'price'];
/** A message on 'news:' gets its own number for a last segment, so that an `error` event tells which one it is about. */
export const plainTopics = ['news', 'news:'];
/** Every message on these is retained. Only the last is ever cleared. */
export const retainedTopics = ['state:theme', 'state:user'];
export const patterns = ['news', 'news:*', 'state:*', 'state:theme', 'state:user'];

const guestRights = {
  call: { alpha: '*' },
  register: { beta: '*' },
  publish: ['news', 'news:*', 'state:user'],
  subscribe: ['news', 'state:*'],
  request: ['sum'],
  respond: ['price'],
};

/** A guest may have children if the cast has any for it. */
export const rightsOf = (seat, cast) => ({
  ...guestRights,
  ...([...cast].some((other) => parentSeatOf(other) === seat) && { children: true }),
});

/** Whether `setAllow` has at some time taken rights from this context, or from an ancestor of it. */
export const wasRevoked = (context) => Boolean(context && (context.wasRevoked || wasRevoked(context.parent)));

/** Whether a send reaches this receiver without leaving its context. A light spoke's always goes through its hub. */
export const staysInContext = (send, { context }) => send.context === context && !context.isLight;

export function matches(pattern, topic) {
  return pattern.endsWith('*') ? topic.startsWith(pattern.slice(0, -1)) : pattern === topic;
}

/** For a send or a receiver. Their verbs are named after the rights that they need. */
export function isPermitted({ context, verb, name }) {
  if (!context.isGuest) return true;
  const granted = guestRights[verb === 'emit' || verb === 'clear' ? 'publish' : verb];
  return Array.isArray(granted) ? granted.some((pattern) => matches(pattern, name)) : name in granted;
}
