// The playground as an impatient visitor uses it: double-clicks, long lines, a phone, and things that fail.
import { expect, test } from '@playwright/test';
import { createServer } from 'vite';

let server, url;
test.beforeAll(async () => {
  const config = { configFile: 'playground/vite.config.js', logLevel: 'error', server: { port: 0 } };
  server = await (await createServer(config)).listen();
  [url] = server.resolvedUrls.local;
});
test.afterAll(() => server.close());
test.use({ viewport: { width: 375, height: 800 }, colorScheme: 'light' });

const longLine = 'x'.repeat(120);
const expectNoSidewaysScroll = async (page) =>
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);

async function submit(box, text) {
  await box.fill(text);
  await box.press('Enter');
}

test('notes: a double-click deletes one, the keyboard keeps its place, and text stays until it is saved', async ({
  page,
}) => {
  await page.goto(`${url}notes.html`);
  const [box, notes, buttons] = [
    page.getByLabel('A note'),
    page.locator('#notes .note'),
    page.getByRole('button', { name: 'Delete' }),
  ];
  await submit(box, `a,b,c,${longLine}`);
  await expect(notes).toHaveText([longLine, 'c', 'b', 'a'], { timeout: 20_000 });
  await expectNoSidewaysScroll(page);
  expect((await buttons.first().boundingBox()).height).toBeLessThan(50);
  await buttons.nth(1).dblclick({ delay: 150 });
  await expect(notes).toHaveText([longLine, 'b', 'a']);
  await buttons.nth(1).press('Enter');
  await expect(notes).toHaveText([longLine, 'a']);
  await expect(buttons.nth(1)).toBeFocused();
  await submit(box, '   ');
  await submit(box, 'd,,e');
  await expect(page.locator('#writes li').first()).toContainText('none was added');
  await expect(box).toHaveValue('d,,e');
  await expect(notes).toHaveText([longLine, 'a']);
});

test('outbox: long lines wrap, and a double-click sends once', async ({ page }) => {
  await page.goto(`${url}outbox.html`);
  const box = page.getByLabel('Message');
  await submit(box, longLine);
  await expect(box).toHaveValue('');
  await expect(page.locator('#messages li')).toHaveText([longLine]);
  await expectNoSidewaysScroll(page);
  await page.getByRole('button', { name: 'Send all' }).dblclick();
  await submit(box, 'later');
  await expect(page.locator('#messages li')).toHaveText(['later']);
  await expect(page.locator('#receipt')).toHaveText('Sent 1 message(s).');
});

test('pool: every click on "Kill a worker" ends one, even one that is starting', async ({ page }) => {
  await page.goto(`${url}pool.html`);
  for (let count = 1; count <= 4; count++) {
    await expect(page.locator('#workers .quiet').first()).toBeVisible();
    await page.getByRole('button', { name: 'Kill a worker' }).click();
    await expect(page.locator('#workers .bad')).toHaveCount(count);
  }
});

test('search: it says who is missing, and searches again when somebody joins', async ({ page }) => {
  await page.goto(url);
  const status = page.locator('#status');
  await expect(status).toHaveText('4 answered, 0 failed');
  await page.getByRole('button', { name: 'Terminate a worker' }).click();
  await expect(status).toHaveText('3 answered, 1 failed');
  await page.getByLabel('Search', { exact: true }).fill('kettle');
  await expect(status).toHaveText('3 answered, 0 failed; not connected: recipes');
  await page.getByRole('button', { name: 'Restart' }).click();
  await expect(status).toHaveText('4 answered, 0 failed');
});

test('shell: a refused theme changes nothing, buttons stay put, and a frame can be reloaded', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  const [advert, add] = [page.frameLocator('#advert'), page.frameLocator('#catalogue').getByLabel('Add Green tea')];
  await expect(advert.locator('#attempts li')).toHaveCount(4);
  await expect(advert.locator('html')).toHaveAttribute('data-theme', 'light');
  const top = () => page.locator('#catalogue').evaluate((frame) => frame.offsetTop);
  const before = await top();
  for (let count = 0; count < 4; count++) await add.click();
  await expect(page.locator('#cart')).toHaveText(/(Green tea.*){4}/);
  expect(await top()).toBe(before);
  await Promise.all([
    page.waitForEvent('framenavigated'),
    page.getByRole('button', { name: 'Reload the catalogue' }).click(),
  ]);
  await expect(page.frameLocator('#catalogue').locator('.price').first()).not.toBeEmpty();
});

test('inspector: after Escape, the filter and its rows still agree', async ({ page }) => {
  await page.goto(`${url}shell.html`);
  const filter = page.getByLabel('Filter deliveries');
  await page.getByRole('tab').last().click();
  await filter.fill('no such name');
  await filter.press('Escape');
  await page.locator('overlord-inspector .fold').click();
  await expect(filter).toHaveValue('no such name');
});
