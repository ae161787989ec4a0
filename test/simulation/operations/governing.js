// Changing a guest's rights while it runs, and middleware that awaits.
import { rightsOf } from '../names.js';
import { oneOf } from './arbitraries.js';

export const governing = {
  /** For `lasts` ms, the guest of this context's tab may neither call nor request nor serve. Its topics stay. */
  setAllow: {
    fields: () => ({ lasts: oneOf(0, 5, 100, 1500) }),
    perform({ hub }, world, { lasts }) {
      const { history } = world;
      hub.run(() => {
        const guest = world.seats.get(`${hub.seat}3`);
        const attachment = guest?.hub === hub && !guest.hasDeparted && guest.attachment;
        if (!attachment || hub.closed || !hub.mediator.setAllow || guest.isRevoked) return;
        const rights = rightsOf(guest.seat, world.cast);
        const revocation = { guest, began: history.mark(hub, () => `revokes the rights of ${guest.name}`) };
        history.revocations.push(revocation);
        guest.isRevoked = guest.wasRevoked = true;
        hub.mediator.setAllow(attachment, { ...rights, call: {}, register: {}, request: [], respond: [] });
        hub.run(() => {
          guest.isRevoked = false;
          revocation.ended = history.mark(hub, () => `restores the rights of ${guest.name}`);
          // After a cut-off, the new attachment has had them from its start.
          revocation.wasCutShort = hub.closed || guest.hasDeparted || guest.attachment !== attachment;
          if (!revocation.wasCutShort) hub.mediator.setAllow(attachment, rights);
        }, lasts);
      });
    },
  },
  use: {
    fields: () => ({ side: oneOf('incoming', 'outgoing'), waits: oneOf(0, 5, 300) }),
    perform(context, { history }, { side, waits }) {
      if (!context.mediator.use) return;
      history.mark(context, () => `uses ${side} middleware that waits ${waits} ms`);
      if (side === 'incoming') context.hasAwaited = true;
      const handle = context.mediator.use({
        async [side](_call, next) {
          await (waits && context.sleep(waits));
          return next();
        },
      });
      context.disposables.push(handle);
    },
  },
};
