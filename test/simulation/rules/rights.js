import { staysInContext } from '../names.js';
import { goesToOne } from './routing.js';

export const rights = {
  *'nothing runs on a revoked right'({ history }) {
    for (const { guest, began, ended, wasCutShort } of history.revocations) {
      if (wasCutShort || !ended) continue;
      const isCovered = ({ seat, hub }) => hub === guest.hub && seat.startsWith(guest.seat);
      for (const { send, receiver, started } of history.runs) {
        const isService = send.verb === 'call' || (goesToOne(send) && receiver.verb === 'respond');
        const isWithin = send.sent.order > began.order && started.order < ended.order;
        const crosses = !staysInContext(send, receiver) && (isCovered(send.context) || isCovered(receiver.context));
        if (isService && isWithin && crosses) yield `${send.label} ran at ${receiver.label}`;
      }
    }
  },
};
