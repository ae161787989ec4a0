import { expect } from 'chai';
import { expectCode } from '../harness/scope.js';
import { scenario } from './scenario.js';

scenario('a retained message reaches later subscriptions once, as a clone, before ready', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  const theme = { name: 'dark' };
  page.hub.emit({ topic: 'ui:theme', retain: true }, { name: 'replaced' });
  page.hub.emit({ topic: 'ui:theme', retain: true }, theme);
  theme.name = 'changed';
  await spoke.run(({ mediator }) => mediator.publish({ topic: 'ui:font', retain: true }, { name: 'serif' }));
  for (const context of [page, spoke, page]) {
    await context.run(async ({ mediator, expect }) => {
      const got = [];
      const take = (value) => got.push(value.name) && (value.name = 'spoilt');
      const handles = [mediator.subscribe('ui:* ui:theme', take), mediator.once('ui:**', take)];
      expect(got).to.deep.equal([]);
      await Promise.all(handles.map(({ ready }) => ready));
      expect(got).to.deep.equal(['dark', 'serif', 'dark']);
      handles[0].dispose();
    });
  }
  await spoke.run(({ mediator }) => mediator.clearRetained('ui:theme'));
  await spoke.run(({ mediator, log }) => mediator.subscribe('ui:*', (_, topic) => log.push(topic)).ready);
  await spoke.expectLog('ui:font');
  await expectCode(page.hub.publish({ topic: 'ui:theme', retain: true, to: 'a' }), 'INVALID_ARGUMENT', 'retained');
}).tag('needs a full spoke', 'old wire');

scenario('a retained message never comes after a newer one', async (world) => {
  const page = world.page();
  const spoke = await world.spoke(page);
  page.hub.emit({ topic: 'count', retain: true }, 'old');
  for (const context of [page, spoke]) {
    await context.run(async ({ mediator, expect }) => {
      const got = [];
      const handle = mediator.subscribe('count', (value) => got.push(value));
      mediator.emit('count', 'new');
      await handle.ready;
      handle.dispose();
      expect(got).to.deep.equal(['new']);
    });
  }
}).tag('needs a full spoke');

scenario('a spoke that was away gets the retained messages that it missed, and none again', async (world) => {
  const page = world.page();
  page.hub.emit({ topic: 'state:seen', retain: true }, 'replayed');
  const spoke = await world.spoke(page, {}, ({ mediator, log }) => {
    mediator.emit({ topic: 'state:early', retain: true }, 'early');
    mediator.subscribe('state:*', (value) => log.push(value));
  });
  await page.hub.publish({ topic: 'state:live', retain: true }, 'live');
  await spoke.run(({ mediator }) => mediator.publish({ topic: 'state:own', retain: true }, 'own'));
  spoke.handle.dispose();
  page.hub.emit({ topic: 'state:user', retain: true }, 'logged out');
  await spoke.attach(page).ready;
  await spoke.sync();
  expect(await spoke.log()).to.deep.equal(['replayed', 'early', 'live', 'own', 'logged out']);
}).tag('old wire');
