import { expect, test } from 'vitest';
import { runScript } from '../harness/helpers.js';

test.for(['hub', 'spoke'])(
  'subscriptions in a %s keep nothing of 50,000 topics that a guest has retained and cleared',
  { timeout: 120_000 },
  async (where) => {
    const output = await runScript(
      `import { connect, createHub } from 'overlord-mediator';
      const hub = createHub({ limits: { entries: 100 } });
      const join = async (options) => {
        const { port1, port2 } = new MessageChannel();
        const spoke = connect({ to: port2 });
        await Promise.all([hub.attach(port1, options).ready, spoke.ready]);
        return spoke;
      };
      const guest = await join({ allow: { publish: ['ad:*'] } });
      const listener = ${where === 'hub' ? 'hub' : 'await join()'};
      let heard = 0;
      for (let count = 0; count < 3; count++) await listener.subscribe('ad:*', () => void heard++).ready;
      const churn = async (from, to) => {
        for (let number = from; number < to; number++) {
          guest.emit({ topic: 'ad:' + number, retain: true }, number);
          guest.clearRetained('ad:' + number);
          if (number % 500 === 499) await guest.publish('ad:seen');
        }
        gc(); await new Promise(setImmediate); gc();
        return process.memoryUsage().heapUsed;
      };
      const before = await churn(0, 15_000);
      const growth = (await churn(15_000, 65_000)) - before;
      console.log(JSON.stringify({ heard, growth }));
      process.exit();`,
      '--expose-gc',
    );
    const { heard, growth } = JSON.parse(output);
    expect(heard).toBe(3 * (65_000 + 130));
    expect(growth).toBeLessThan(1.5e6);
  },
);
