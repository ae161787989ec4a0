// The playground as an impatient visitor uses it: double-clicks, long lines, a phone, and things that fail.
import { expect, test } from '@playwright/test';
import { servePlayground } from './harness/playground.js';

const width = 360;
const longLine = 'x'.repeat(120);
const markup = '<img src=x onerror=alert(1)>';

let server, url, problems;
test.beforeAll(async () => {
  server = await servePlayground();
  [url] = server.resolvedUrls.local;
});
test.afterAll(() => server.close());
test.use({ viewport: { width, height: 800 }, colorScheme: 'light' });
test.beforeEach(({ context }) => {
  problems = [];
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
});
test.afterEach(() => expect(problems).toEqual([]));

const button = (scope, name) => scope.getByRole('button', { name });
/** The pause lets the first click take effect, as it does under a person's hand. */
const doubleClick = (control) => control.dblclick({ delay: 150 });
/** Where an element is in its document, however that is scrolled. */
const placeOf = (locator) =>
  locator.evaluate((element) => {
    const { x, y } = element.getBoundingClientRect();
    return [Math.round(x + scrollX), Math.round(y + scrollY)];
  });

async function submit(box, text) {
  await box.fill(text);
  await box.press('Enter');
}

/** Holds back the requests that match, until the function that it returns is called. */
async function holdRequests(context, pattern) {
  let letThrough;
  const held = new Promise((resolve) => (letThrough = resolve));
  await context.route(pattern, (route) => held.then(() => route.continue()));
  return letThrough;
}

async function openNotes(page, text) {
  await page.goto(`${url}notes.html`);
  const [box, notes] = [page.getByLabel('A note'), page.locator('#notes .note')];
  if (text) {
    await submit(box, text);
    await expect(notes).toHaveText(text.split(',').toReversed(), { timeout: 20_000 });
  }
  return { box, notes, deletes: button(page, 'Delete') };
}

async function openOutbox(page) {
  await page.goto(`${url}outbox.html`);
  await expect(page.locator('#status')).toHaveText('The worker is running.');
  return { box: page.getByLabel('Message'), messages: page.locator('#messages li') };
}

async function openEditor(page) {
  await page.goto(`${url}editor.html`);
  const plugIn = page.frameLocator('#proofreader');
  await expect(button(plugIn, 'Fix')).toHaveCount(3);
  return { plugIn, fixes: button(plugIn, 'Fix'), text: page.getByLabel('Document') };
}

for (const name of ['index', 'pool', 'shell', 'editor', 'outbox', 'tabs', 'notes']) {
  test(`${name}: it fits a phone, has an inspector, and its controls are styled and in place from the start`, async ({
    page,
    context,
  }) => {
    const loadScript = await holdRequests(context, '**/common/page.ts*');
    await page.goto(`${url}${name}.html`, { waitUntil: 'commit' });
    const controls = page.locator('main :is(button, input, select, textarea):visible');
    await expect(controls.first()).toHaveCSS('border-top-style', 'solid');
    const before = await placeOf(controls.first());
    loadScript();
    await expect(page.getByRole('region', { name: 'Mediator inspector' })).toBeVisible();
    expect(await placeOf(controls.first())).toEqual(before);
    for (const control of await controls.all()) await expect(control).toHaveCSS('border-radius', /^(8|12)px$/);
    await expect(page.locator('nav [aria-current]')).toHaveCount(1);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  });
}

for (const [name, rows] of Object.entries({ notes: '#notes .note', outbox: '#messages li' })) {
  test.describe(`${name}: the text box`, () => {
    const expectRows = (page, texts) =>
      expect
        .poll(async () => (await page.locator(rows).allTextContents()).toSorted(), { timeout: 20_000 })
        .toEqual(texts);
    let box;
    test.beforeEach(async ({ page }) => {
      await page.goto(`${url}${name}.html`);
      box = page.locator('form input');
    });

    test('long lines wrap and squeeze nothing, and markup stays text', async ({ page }) => {
      for (const text of [markup, longLine]) await submit(box, text);
      await expectRows(page, [markup, longLine]);
      await expect(page.locator('#writes .quiet')).toHaveText(['saved', 'saved']);
      for (const label of await page.locator('#writes .quiet, li button').all())
        expect((await label.boundingBox()).height).toBeLessThan(40);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      await expect(page.locator('img')).toHaveCount(0);
    });

    test('blank text is refused, and a double-click sends once and leaves no complaint', async ({ page }) => {
      for (const blank of ['', '   ', '\u200b\u00a0']) await submit(box, blank);
      await submit(box, 'first');
      await expectRows(page, ['first']);
      await box.fill('second');
      await box.evaluate((input) => input.addEventListener('invalid', () => console.error('It complained')));
      await doubleClick(page.locator('form .primary'));
      await expectRows(page, ['first', 'second']);
    });

    test('lines that are typed without waiting for the last one stay apart', async ({ page }) => {
      await box.pressSequentially('one\ntwo\ntwo\n');
      await expectRows(page, ['one', 'two', 'two']);
      await expect(box).toHaveValue('');
    });

    test('text survives Enter before the script has loaded', async ({ page, context }) => {
      const loadScript = await holdRequests(context, '**/common/page.ts*');
      await page.reload({ waitUntil: 'commit' });
      await submit(box, 'early');
      loadScript();
      await expect(page.locator('overlord-inspector')).toBeVisible();
      await expect(box).toHaveValue('early');
    });
  });
}

test('notes: a double-click or a held key deletes one, and the keyboard keeps its place', async ({ page }) => {
  const { box, notes, deletes } = await openNotes(page, 'a,b,c,d');
  await doubleClick(deletes.nth(1));
  await expect(notes).toHaveText(['d', 'b', 'a']);
  await deletes.nth(1).focus();
  await page.keyboard.down('Enter');
  await expect(notes).toHaveText(['d', 'a']);
  await expect(deletes.nth(1)).toBeFocused();
  await page.keyboard.down('Enter');
  await page.keyboard.up('Enter');
  await submit(box, 'e');
  await expect(notes).toHaveText(['e', 'd', 'a']);
  await deletes.last().focus();
  for (const left of [2, 1, 0]) {
    await page.keyboard.press('Enter');
    await expect(notes).toHaveCount(left);
  }
  await expect(box).toBeFocused();
});

test("notes: another tab's write leaves the focus on the same note", async ({ page, context }) => {
  const { notes, deletes } = await openNotes(page, 'a,b');
  await deletes.last().focus();
  await submit((await openNotes(await context.newPage())).box, 'c');
  await expect(notes).toHaveText(['c', 'b', 'a']);
  await expect(deletes.last()).toBeFocused();
});

test('notes: during a handover writes show as waiting, and an old Delete spares a new note', async ({
  page,
  context,
}) => {
  const leader = await context.newPage();
  await openNotes(leader, 'old');
  const { box, notes, deletes } = await openNotes(page);
  await expect(notes).toHaveText(['old']);
  const startWorker = await holdRequests(context, '**/notes/worker.ts*');
  await leader.close();
  await expect(page.locator('#leader')).toContainText('this tab');
  await deletes.click();
  await submit(box, 'new');
  await box.press('Enter');
  await deletes.click({ force: true });
  await expect(page.locator('#pending li')).toHaveText(['newwaiting…', 'Deleting oldwaiting…']);
  await expect(box).toHaveValue('new');
  startWorker();
  await expect(notes).toHaveText(['new'], { timeout: 20_000 });
  await expect(box).toHaveValue('');
});

test('notes: text stays if the write fails, and notes appear once a failing worker starts', async ({
  page,
  context,
}) => {
  const { box, notes } = await openNotes(page, 'a');
  await submit(box, 'b,\u200b,c');
  await expect(page.locator('#writes li').first()).toContainText('none was added');
  await expect(box).toHaveValue('b,\u200b,c');

  await context.route('**/notes/worker.ts*', (route) =>
    route.fulfill({ contentType: 'text/javascript', body: 'close()' }),
  );
  await page.clock.install();
  await page.reload();
  await submit(box, 'kept');
  // A browser does not tell of a worker that closes itself, so the pool and the write both wait until their deadlines.
  await page.clock.fastForward(31_000);
  await expect(page.locator('#problem')).toContainText('failed to start');
  await expect(page.locator('#writes .bad', { hasText: 'kept' })).toBeVisible();
  await expect(box).toHaveValue('kept');
  await context.unrouteAll();
  await expect(notes).toHaveText(['a'], { timeout: 20_000 });
  await expect(page.locator('#problem')).toBeEmpty();
});

test('outbox: however often "Send all" is pressed, the receipt counts what was sent', async ({ page }) => {
  const { box, messages } = await openOutbox(page);
  await box.pressSequentially('m\n'.repeat(35));
  await expect(messages).toHaveCount(35);
  await doubleClick(button(page, 'Send all'));
  await page.keyboard.press('Enter');
  await expect(button(page, 'Send all')).toBeFocused();
  await submit(box, 'later');
  await expect(messages).toHaveText(['later']);
  await expect(page.locator('#receipt')).toHaveText('Sent 35 message(s).');
});

test('outbox: text that the worker fails to store is not lost, even after more has been typed', async ({
  page,
  context,
}) => {
  const { box } = await openOutbox(page);
  const [worker] = context.serviceWorkers();
  await worker.evaluate(() => {
    const failure = new Promise((_, reject) => (globalThis.fail = () => reject(new Error('The disk is full'))));
    Cache.prototype.put = () => failure;
  });
  await box.pressSequentially('first\nsecond\n');
  await expect(page.locator('#pending li')).toHaveCount(2);
  await worker.evaluate(() => globalThis.fail());
  await expect(page.locator('#writes .bad')).toHaveText(['secondThe disk is full', 'firstThe disk is full']);
  await expect(box).toHaveValue('second');
});

test('pool: every click on "Kill a worker" ends one, even one that is starting, and the pool recovers', async ({
  page,
  context,
}) => {
  const startWorkers = await holdRequests(context, '**/pool/worker.ts*');
  await page.goto(`${url}pool.html`, { waitUntil: 'domcontentloaded' });
  for (let count = 1; count <= 4; count++) {
    await button(page, 'Kill a worker').click();
    await expect(page.locator('#workers .bad')).toHaveCount(count);
  }
  startWorkers();
  await expect(page.locator('overlord-inspector .summary')).toContainText(/[34] contexts/);
  await expect(button(page, 'Kill a worker')).toBeEnabled();
  await expect(page.locator('#problem')).toBeEmpty();
});

test('pool: buttons keep the focus, and a double-click does not undo itself', async ({ page }) => {
  await page.goto(`${url}pool.html`);
  await expect(button(page, 'Cancel')).toBeEnabled();
  await button(page, 'Cancel').press('Enter');
  await expect(page.locator('#status')).toHaveText(/Cancelled/);
  await expect(button(page, 'Cancel')).toBeFocused();
  await doubleClick(page.locator('#endless'));
  await expect(page.locator('#endless')).toHaveText('Cancel the endless job');
});

test('search: it says who is missing, and searches again when somebody joins', async ({ page, context }) => {
  const loadFrame = await holdRequests(context, '**/search/help.ts*');
  await page.goto(url, { waitUntil: 'domcontentloaded' });
  const status = page.locator('#status');
  await expect(status).toHaveText('3 answered, 0 failed; not connected: help');
  loadFrame();
  await expect(status).toHaveText('4 answered, 0 failed');
  await button(page, 'Terminate a worker').press('Enter');
  await expect(status).toHaveText('3 answered, 1 failed');
  await expect(button(page, 'Terminate a worker')).toBeFocused();
  await page.getByLabel('Search', { exact: true }).fill('kettle');
  await expect(status).toHaveText('3 answered, 0 failed; not connected: recipes');
  await expect(page.locator('#results h2')).toHaveText([/^page/, /^products/, 'recipesnot connected', /^help/]);
  await button(page, 'Restart').click();
  await expect(status).toHaveText('4 answered, 0 failed');
});

test('search: a context that returns while the search is still under way is asked too', async ({ page }) => {
  await page.goto(url);
  const status = page.locator('#status');
  await expect(status).toHaveText('4 answered, 0 failed');
  const stepsBack = await page.evaluate(() => history.length);
  await doubleClick(button(page, 'Reload the frame'));
  await expect(page.locator('#results')).toContainText('CONTEXT_LOST');
  await expect(status).toHaveText('4 answered, 0 failed');
  expect(await page.evaluate(() => history.length)).toBe(stepsBack);
});

test('shell: a refused theme changes nothing, and either frame can be reloaded', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  const [catalogue, advert] = [page.frameLocator('#catalogue'), page.frameLocator('#advert')];
  await expect(advert.locator('#attempts li')).toHaveCount(4);
  await expect(advert.locator('html')).toHaveAttribute('data-theme', 'light');
  await button(advert, 'Add').click();
  await button(page, 'Switch theme').click();
  for (const [name, frame] of Object.entries({ catalogue, advert })) {
    await Promise.all([page.waitForEvent('framenavigated'), button(page, `Reload the ${name}`).click()]);
    await expect(frame.locator('html')).toHaveAttribute('data-theme', 'dark');
  }
  await expect(catalogue.locator('.price').first()).toHaveText('€39.00');
  await expect(button(catalogue, 'Check out')).toBeEnabled();
});

test('shell: every click on "Add" counts and moves nothing, and a double-click checks out once', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  const catalogue = page.frameLocator('#catalogue');
  const before = await placeOf(page.locator('#catalogue'));
  for (const add of ['Add Steel kettle', 'Add Glass teapot', 'Add Green tea'])
    await button(catalogue, add).click({ clickCount: 3 });
  await expect(page.locator('#cart')).toHaveText(/^3 × Steel kettle.*3 × Glass teapot.*3 × Green tea/);
  expect(await placeOf(page.locator('#catalogue'))).toEqual(before);
  await doubleClick(button(catalogue, 'Check out'));
  await page.keyboard.press('Enter');
  await expect(page.locator('#cart')).toHaveText('empty');
  await expect(catalogue.locator('#receipt')).toHaveText('Ordered 9 item(s).');
});

test('editor: a double-click asks, allows or fixes once, and the keyboard keeps its place', async ({ page }) => {
  const { plugIn, fixes, text } = await openEditor(page);
  const before = await placeOf(fixes.first());
  await doubleClick(button(plugIn, 'Ask to edit'));
  expect(await placeOf(fixes.first())).toEqual(before);
  await button(page, 'Not now').press('Enter');
  await expect(plugIn.getByRole('status')).toHaveText('Then I will only read.');
  await expect(page.locator('#rights')).toHaveText('May read.');
  await expect(page.locator('#rights')).toBeFocused();

  await button(plugIn, 'Ask to edit').click();
  await doubleClick(button(page, 'Allow'));
  await expect(page.locator('#rights')).toHaveText('May read and edit.');
  await doubleClick(fixes.first());
  await expect(fixes).toHaveCount(2);
  await fixes.last().press('Enter');
  await expect(text).toHaveValue(/the kettle.*seperate.*receive/);
  await expect(fixes).toBeFocused();
});

test('editor: the proofreader keeps up with a burst of changes', async ({ page }) => {
  const { plugIn, text } = await openEditor(page);
  await text.evaluate((area) => {
    for (let count = 1; count <= 300; count++) {
      area.value = 'teh '.repeat(count);
      area.dispatchEvent(new Event('input'));
    }
  });
  await expect(page.getByLabel('Status bar')).toHaveText('proofreader: 300 words, 300 to fix');
  await expect(plugIn.getByRole('status')).toBeEmpty();
});

test('editor: a flood starts on a double-click, moves nothing, and hides no other outcome', async ({ page }) => {
  await openEditor(page);
  const nuisance = page.frameLocator('#nuisance');
  await expect(page.locator('overlord-inspector .summary')).toContainText('3 contexts');
  const before = await placeOf(page.locator('#nuisance'));
  await button(nuisance, 'Edit unasked').click();
  await doubleClick(nuisance.locator('#flood'));
  await expect(nuisance.locator('#flood')).toHaveText('Stop the flood');
  await expect(page.getByLabel('Status bar')).toContainText('Buy now!');
  expect(await placeOf(page.locator('#nuisance'))).toEqual(before);
  await expect(nuisance.locator('#outcome')).toContainText('DENIED');
});

test('tabs: a double-click opens one tab, and "Step down" keeps the focus', async ({ page, context }) => {
  await page.goto(`${url}tabs.html`);
  await expect(page.locator('#tabs li')).toHaveText([/leads/]);
  await doubleClick(page.getByRole('link', { name: 'Open another tab' }));
  await expect(page.locator('#tabs li')).toHaveText([/leads/, /follows/]);
  await button(page, 'Step down').press('Enter');
  await expect(page.locator('#tabs li')).toHaveText([/follows/, /leads/]);
  await expect(button(page, 'Step down')).toBeFocused();
  expect(context.pages()).toHaveLength(2);
});

test('inspector: after Escape, the filter and its rows still agree', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  await expect(page.locator('#inspector .failures')).toHaveText('4 failed');
  const [filter, rows] = [page.getByLabel('Filter deliveries'), page.locator('#inspector .delivery')];
  await page.getByRole('tab', { name: 'Log' }).click();
  await filter.fill('session');
  await filter.press('Escape');
  await page.keyboard.press('Enter');
  await expect(filter).toHaveValue('session');
  await expect(rows).toHaveText([/session/]);
});

test('inspector: at the end of a narrow page, its tabs stay under the finger', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  await expect(page.locator('#inspector .failures')).toHaveText('4 failed');
  const log = page.getByRole('tab', { name: 'Log' });
  await log.click();
  await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
  const before = await log.boundingBox();
  await page.getByRole('tab', { name: 'References' }).click();
  expect(await log.boundingBox()).toEqual(before);
});
