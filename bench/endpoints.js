/** Node's own listeners skip the event object, so those that can use them get them. */
export function onMessage(endpoint, listener) {
  if (endpoint.on) endpoint.on('message', listener);
  else endpoint.addEventListener('message', ({ data }) => listener(data));
}
