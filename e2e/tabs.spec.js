// What needs real tabs and a driver: crashes, freezing, the back/forward cache, and many tabs at once.
import { expect, test } from './harness/test.js';

async function openTab(context, url) {
  const page = await context.newPage();
  await page.goto(`${url}/library.html`);
  return page;
}

/** As leader a tab answers requests, and notes its terms and each run. */
function join(page, { stands = false } = {}) {
  return page.evaluate(async (isCandidate) => {
    const hub = (globalThis.hub = createHub());
    const tabs = (globalThis.tabs = joinTabs(hub, { share: 'all' }));
    hub.register('tab', { id: () => hub.id, hang: () => new Promise(() => (globalThis.isHanging = true)) });
    globalThis.left = [];
    hub.on('leave', ({ id }) => left.push(id));
    tabs.watchLeader('role', (leader) => (globalThis.leader = leader?.id ?? null));
    const work = (signal) => {
      // Unlike a message, a write to storage is sure to outlive a tab that is being closed.
      const term = { from: Date.now() };
      const save = () => localStorage.setItem(`term ${hub.id}`, JSON.stringify(term));
      save();
      globalThis.isLeading = true;
      signal.addEventListener('abort', () => {
        globalThis.isLeading = false;
        term.to = Date.now();
        save();
      });
      hub.respond('job', (job) => [localStorage.setItem(`ran ${job} ${Math.random()}`, ''), job][1], { signal });
    };
    if (isCandidate) tabs.lead('role', work);
    await tabs.ready;
    return hub.id;
  }, stands);
}

async function openJoined(context, url, count, options) {
  const pages = await Promise.all(Array.from({ length: count }, () => openTab(context, url)));
  const ids = await Promise.all(pages.map((page) => join(page, options)));
  return pages.map((page, index) => Object.assign(page, { id: ids[index] }));
}

async function agreedLeader(pages) {
  const views = () =>
    Promise.all(pages.map((page) => page.evaluate(() => [globalThis.leader, Boolean(globalThis.isLeading)])));
  let leader;
  await expect(async () => {
    const seen = await views();
    const leaders = pages.filter((_, index) => seen[index][1]);
    expect(leaders).toHaveLength(1);
    [leader] = leaders;
    expect(seen.map(([id]) => id)).toEqual(pages.map(() => leader.id));
  }).toPass({ timeout: 15_000, intervals: [20] });
  return leader;
}

async function startHangingCall(caller, callee) {
  await expect.poll(() => answering(caller)).toContain(callee.id);
  await caller.evaluate((to) => {
    globalThis.outcome = hub
      .getFacade('tab', { mode: 'one', to })
      .hang()
      .catch((error) => error.code);
  }, callee.id);
  await expect.poll(() => callee.evaluate(() => globalThis.isHanging)).toBe(true);
}

const answering = (page) => page.evaluate(() => hub.getFacade('tab').id());

for (const [origin, urlOf] of Object.entries({
  'secure origin': ({ url }) => url,
  'plain HTTP': ({ plainUrl }) => plainUrl,
})) {
  const hasLocks = origin === 'secure origin';

  test.describe(origin, () => {
    test('8 tabs agree on one leader, and closing it again and again runs nothing twice', async ({
      context,
      server,
    }) => {
      let candidates = await openJoined(context, urlOf(server), 8, { stands: true });
      const [client] = await openJoined(context, urlOf(server), 1);
      expect(await client.evaluate(() => 'locks' in navigator)).toBe(hasLocks);
      await client.evaluate(() => {
        globalThis.jobs = [];
        const submit = () =>
          jobs.push(hub.request('job', jobs.length, { timeout: 15_000 }).catch((error) => error.code));
        globalThis.flow = setInterval(submit, 5);
      });
      while (candidates.length > 1) {
        const leader = await agreedLeader(candidates);
        await client.evaluate(() => jobs.at(-1));
        await leader.close();
        candidates = candidates.filter((page) => page !== leader);
      }
      await agreedLeader(candidates);
      const outcomes = await client.evaluate(() => [clearInterval(flow), Promise.all(jobs)][1]);
      expect(outcomes.filter((outcome, job) => outcome !== job && outcome !== 'CONTEXT_LOST')).toEqual([]);
      expect(await client.evaluate(() => [hub.stats().pending])).toEqual([0]);

      const stored = () => client.evaluate(() => Object.entries(localStorage));
      await expect.poll(async () => (await stored()).filter(([key]) => key.startsWith('term')).length).toBe(8);
      const ran = (await stored()).filter(([key]) => key.startsWith('ran')).map(([key]) => key.split(' ')[1]);
      expect(ran.length).toBeGreaterThan(8);
      expect(new Set(ran).size).toBe(ran.length);
      const terms = (await stored()).filter(([key]) => key.startsWith('term')).map(([, term]) => JSON.parse(term));
      terms.sort((a, b) => a.from - b.from);
      if (hasLocks) expect(terms.filter((term, index) => index > 0 && !(terms[index - 1].to <= term.from))).toEqual([]);
    });

    test('a crashed tab ends its calls and its leadership', async ({ context, server }) => {
      const pages = await openJoined(context, urlOf(server), 2, { stands: true });
      const victim = await agreedLeader(pages);
      const survivor = pages.find((page) => page !== victim);
      await startHangingCall(survivor, victim);
      const session = await context.newCDPSession(victim);
      const crashed = victim.waitForEvent('crash');
      session.send('Page.crash').catch(() => {});
      await crashed;
      expect(await survivor.evaluate(() => outcome)).toBe('CONTEXT_LOST');
      await agreedLeader([survivor]);
    });

    test('a frozen tab leaves, is spared calls, and returns with its entries', async ({ puppeteer, server }) => {
      const pages = await openJoined(puppeteer, urlOf(server), 2, { stands: true });
      const sleeper = await agreedLeader(pages);
      const other = pages.find((page) => page !== sleeper);
      await startHangingCall(other, sleeper);
      const session = await sleeper.createCDPSession();
      await session.send('Page.setWebLifecycleState', { state: 'frozen' });
      expect(await other.evaluate(() => outcome)).toBe('CONTEXT_LOST');
      expect(await answering(other)).toEqual([other.id]);
      await agreedLeader([other]);
      await session.send('Page.setWebLifecycleState', { state: 'active' });
      await expect.poll(() => answering(other)).toEqual([other.id, sleeper.id]);
      expect(await agreedLeader(pages)).toBe(other);
    });

    test(`a tab that is blocked for 10 s ${hasLocks ? 'is not taken for lost' : 'comes back, and one of two leaders steps down'}`, async ({
      context,
      server,
    }) => {
      const pages = await openJoined(context, urlOf(server), 2, { stands: true });
      const blocked = await agreedLeader(pages);
      const other = pages.find((page) => page !== blocked);
      await blocked.evaluate(() => {
        for (const end = Date.now() + 10_000; Date.now() < end;);
      });
      await expect.poll(() => answering(other)).toEqual([other.id, blocked.id]);
      expect(await other.evaluate(() => left)).toEqual(hasLocks ? [] : [blocked.id]);
      expect(await agreedLeader(pages)).toBe(blocked);
    });

    test('a page returns from the back/forward cache, rejoins, and hears the logout that it missed', async ({
      context,
      server,
    }) => {
      const [traveller] = await openJoined(context, urlOf(server), 1, { stands: true });
      await agreedLeader([traveller]);
      const [other] = await openJoined(context, urlOf(server), 1, { stands: true });
      await traveller.evaluate(async () => {
        await hub.attach(new Worker('/service.js')).ready;
        globalThis.heard = [];
        hub.subscribe('user', (user) => heard.push(user));
        await hub.publish({ topic: 'user', retain: true }, 'Ada');
        addEventListener('pageshow', ({ persisted }) => persisted && hub.emit('restored'));
      });
      await other.evaluate(() => void (globalThis.restored = new Promise((resolve) => hub.once('restored', resolve))));
      await expect.poll(() => traveller.evaluate(() => hub.contexts().length)).toBe(3);
      await traveller.evaluate(() => void setTimeout(() => location.assign('/elsewhere.json')));
      await agreedLeader([other]);
      await other.evaluate(() => hub.publish({ topic: 'user', retain: true }, 'logged out'));

      // Playwright loses track of a restored page, so it is asked through the protocol underneath.
      const session = await context.newCDPSession(traveller);
      const ask = async (expression) =>
        (await session.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })).result.value;
      await expect.poll(() => ask('location.pathname')).toBe('/elsewhere.json');
      await ask('history.back()');
      await other.evaluate(() => restored);
      await expect.poll(() => ask('heard')).toEqual(['Ada', 'logged out']);
      expect(await other.evaluate(() => hub.getFacade('service', { mode: 'one' }).heard())).toEqual([
        'Ada',
        'logged out',
      ]);
      await expect.poll(() => ask('leader')).toBe(other.id);
    });
  });
}

test('a message for one tab is not deserialized by the others', async ({ context, server }) => {
  await context.addInitScript(() => {
    globalThis.received = [];
    globalThis.BroadcastChannel = class extends BroadcastChannel {
      constructor(name) {
        super(name);
        this.addEventListener('message', ({ data }) => received.push(JSON.stringify(data)));
      }
    };
  });
  const [caller, callee, bystander] = await openJoined(context, server.url, 3);
  await expect.poll(() => answering(caller)).toHaveLength(3);
  await caller.evaluate((to) => hub.getFacade('tab', { to }).id('for your eyes only'), callee.id);
  await answering(caller);
  const hasSeen = (page) => page.evaluate(() => received.join().includes('for your eyes only'));
  expect([await hasSeen(callee), await hasSeen(bystander)]).toEqual([true, false]);
});
