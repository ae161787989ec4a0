// Transports for `createEndpoint` and `createTextEndpoint`.

/** Over a Node port, which stands for any channel of the application's. */
export function portTransport(port) {
  return {
    send: (data) => port.postMessage(data),
    listen({ message, closed }) {
      const onClose = () => closed();
      port.on('message', message).on('close', onClose);
      return () => port.off('message', message).off('close', onClose);
    },
  };
}

/**
 * Two ends that deliver from within `send`. `carry` makes what arrives out of what is sent, and may throw. Each end has
 * its `listeners`, all that it has `sent`, and `deliver` and `close` by which a test plays the channel.
 */
export function transportPair(carry = (data) => data) {
  const ends = [0, 1].map((side) => ({
    listeners: new Set(),
    sent: [],
    send(data) {
      const arrived = carry(data);
      this.sent.push(data);
      ends[1 - side].deliver(arrived);
    },
    listen(listener) {
      this.listeners.add(listener);
      return () => this.listeners.delete(listener);
    },
    deliver(data) {
      for (const listener of this.listeners) listener.message(data);
    },
    close(cause) {
      for (const listener of this.listeners) listener.closed(cause);
    },
  }));
  return ends;
}
