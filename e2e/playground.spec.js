import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { build, preview } from 'vite';
import { playgroundConfig as config, servePlayground } from './harness/playground.js';

const servers = {
  'dev server': servePlayground,
  async 'production build'(outDir) {
    await build({ ...config, build: { outDir, emptyOutDir: true } });
    return preview({ ...config, build: { outDir }, preview: { port: 0 } });
  },
};

for (const [mode, start] of Object.entries(servers)) {
  test.describe(mode, () => {
    let server, url, folder, problems;
    test.beforeAll(async () => {
      folder = mkdtempSync(join(tmpdir(), 'playground-'));
      server = await start(folder);
      url = server.resolvedUrls.local[0];
    });
    test.afterAll(async () => {
      await server.close();
      rmSync(folder, { recursive: true });
    });
    test.beforeEach(({ context }) => {
      problems = [];
      context.on('weberror', (error) => problems.push(error.error().message));
      context.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    });
    test.afterEach(() => expect(problems).toEqual([]));

    test('search fans out, and carries on when a worker or the frame breaks mid-call', async ({ page }) => {
      await page.goto(url);
      const status = page.locator('#status');
      await expect(status).toHaveText('4 answered, 0 failed');
      await page.getByLabel('Search', { exact: true }).fill('kettle');
      await expect(page.locator('#results li')).toHaveCount(4);
      await page.getByRole('button', { name: 'Reload the frame' }).click();
      await expect(page.locator('.card', { hasText: 'CONTEXT_LOST' })).toHaveText(/^help/);
      await expect(status).toHaveText('4 answered, 0 failed');
      await expect(page.locator('overlord-inspector .summary')).toContainText('4 contexts');
      await page.getByRole('button', { name: 'Terminate a worker' }).click();
      await expect(page.locator('.card.rejected')).toHaveText(/recipes.*CONTEXT_LOST/);
      await expect(page.locator('#results')).toContainText('How to descale a kettle');
      await page.getByRole('button', { name: 'Restart' }).click();
      await expect(status).toHaveText('4 answered, 0 failed');
    });

    test('the pool can be cancelled, and completes the picture when a worker is killed', async ({ page }) => {
      await page.goto(`${url}pool.html`);
      const status = page.locator('#status');
      await expect(status).toHaveText(/\d+ of 144/);
      await page.getByRole('button', { name: 'Cancel' }).click();
      await expect(status).toHaveText(/Cancelled after/);
      await page.getByRole('button', { name: 'Render' }).click();
      await expect(status).toHaveText(/\d+ of 144/);
      await page.getByRole('button', { name: 'Kill a worker' }).click();
      await expect(status).toHaveText('Done: 144 tiles', { timeout: 50_000 });
      await expect(page.locator('overlord-inspector .summary')).toContainText('4 contexts');
      const hasGaps = (canvas) =>
        canvas
          .getContext('2d')
          .getImageData(0, 0, 960, 540)
          .data.some((byte, index) => index % 4 === 3 && byte === 0);
      expect(await page.locator('canvas').evaluate(hasGaps)).toBe(false);

      const ended = page.locator('#workers .bad');
      const endedBefore = await ended.count();
      await page.getByRole('tab', { name: 'APIs' }).click();
      await page.getByRole('button', { name: 'Start an endless job' }).click();
      await expect(page.getByRole('tabpanel')).toContainText('pool: 3 members, 1 busy, 0 queued');
      await page.getByRole('button', { name: 'Cancel the endless job' }).click();
      await expect(ended).toHaveCount(endedBefore + 1);
      await expect(page.getByRole('tabpanel')).toContainText('pool: 2 members, 0 busy, 0 queued');
    });

    test('both guests share theme and cart, and the sandboxed one is refused all else', async ({ page }) => {
      await page.goto(`${url}shell.html`);
      const [catalogue, advert] = [page.frameLocator('#catalogue'), page.frameLocator('#advert')];
      await expect(advert.locator('#attempts li')).toHaveText(Array(4).fill(/DENIED/));
      await expect(page.locator('#inspector .failures')).toHaveText('4 failed');
      await expect(catalogue.locator('.price')).toHaveText(['€39.00', '€24.50', '€6.80']);
      await expect(page.locator('#inspector li li .name')).toHaveText('catalogue/prices');
      await catalogue.getByRole('button', { name: 'Add Glass teapot' }).click();
      await advert.getByRole('button').click();
      await expect(page.locator('#cart')).toHaveText('Glass teapot (from catalogue), Free sample (from advert)');
      await page.getByRole('button', { name: 'Switch theme' }).click();
      for (const frame of [catalogue, advert])
        await expect(frame.locator('html')).toHaveAttribute('data-theme', 'dark');
      await catalogue.getByRole('button', { name: 'Check out' }).click();
      await expect(catalogue.locator('#receipt')).toHaveText('Ordered 2 item(s).');
    });

    test('a plug-in follows the document, and edits it only while the person allows that', async ({ page }) => {
      await page.goto(`${url}editor.html`);
      const plugIn = page.frameLocator('#proofreader');
      const [text, statusBar, inspector] = [
        page.getByLabel('Document'),
        page.getByLabel('Status bar'),
        page.getByRole('tabpanel'),
      ];
      await expect(plugIn.getByRole('listitem')).toHaveText([/teh/, /seperate/, /recieve/]);
      await text.fill('teh cup, teh pot');
      await expect(statusBar).toHaveText('proofreader: 4 words, 2 to fix');
      const fix = plugIn.getByRole('button', { name: 'Fix teh' });
      await expect(fix.first()).toBeDisabled();

      await plugIn.getByRole('button', { name: 'Ask to edit' }).click();
      await page.getByRole('button', { name: 'Not now' }).click();
      await expect(plugIn.getByRole('status')).toHaveText('Then I will only read.');
      await plugIn.getByRole('button', { name: 'Ask to edit' }).click();
      await page.getByRole('button', { name: 'Allow' }).click();
      await expect(inspector).toContainText('call document.*, status.*');
      await fix.last().click();
      await expect(text).toHaveValue('teh cup, the pot');
      await expect(fix).toHaveCount(1);
      await page.getByRole('button', { name: 'Revoke' }).click();
      await expect(fix).toBeDisabled();
      await expect(inspector).toContainText('call document.watch, document.open, status.*');

      // Its listener is all that is held, and that and its open question go with it.
      await page.getByRole('tab', { name: 'References' }).click();
      await expect(inspector.locator('.row')).toHaveText(['document.watch1 functionowned byproofreaderheld byeditor']);
      await plugIn.getByRole('button', { name: 'Ask to edit' }).click();
      await expect(page.locator('#rights')).toHaveText('It asks to edit.');
      await page.locator('#proofreader').evaluate((frame) => frame.remove());
      await expect(inspector).toContainText('No reference is held.');
      await expect(page.locator('#rights')).toHaveText('May read.');
    });

    test('a plug-in that misbehaves is told why it is refused, and the other carries on', async ({ page }) => {
      await page.goto(`${url}editor.html`);
      const nuisance = page.frameLocator('#nuisance');
      const outcome = nuisance.locator('#outcome li');
      await expect(page.locator('overlord-inspector .summary')).toContainText('3 contexts');
      await nuisance.getByRole('button', { name: 'Send bad arguments' }).click();
      await expect(outcome).toHaveText(['INVALID_ARGUMENT:', /^Argument 0\.text: .*40/, /^Argument 0\.tone: /]);
      await nuisance.getByRole('button', { name: 'Edit unasked' }).click();
      await expect(outcome).toHaveText([/^DENIED/]);
      await expect(page.getByLabel('Document')).toHaveValue(/^Put teh/);
      await nuisance.getByRole('button', { name: 'Start a flood' }).click();
      await expect(nuisance.locator('#tally')).toHaveText(/^[1-9]\d* shown, \d{3,} refused/);
      await page.getByLabel('Document').fill('All is well');
      await expect(page.getByLabel('Status bar')).toContainText('proofreader: 3 words, 0 to fix');
      await nuisance.getByRole('button', { name: 'Stop the flood' }).click();
      await page.getByRole('tab', { name: 'Log' }).click();
      await page.getByLabel('Failures').check();
      await expect(page.locator('#inspector .reason')).toHaveText([/^LIMIT_EXCEEDED/, /^DENIED/, /^INVALID_ARGUMENT/]);
    });

    test('the outbox carries on after its worker is stopped, and the inspector follows it', async ({
      page,
      context,
    }) => {
      await page.goto(`${url}outbox.html`);
      const queue = async (text) => {
        await page.getByLabel('Message').fill(text);
        await page.getByRole('button', { name: 'Queue' }).click();
      };
      await queue('First');
      await expect(page.locator('#messages li')).toHaveText(['First']);
      const workerHub = page.getByRole('tabpanel').getByRole('heading', { name: 'service worker' });
      await expect(workerHub).toBeVisible();
      const session = await context.newCDPSession(page);
      await session.send('ServiceWorker.enable');
      await session.send('ServiceWorker.stopAllWorkers');
      await expect(page.locator('#status')).toContainText('stopped');
      await expect(workerHub).toBeHidden();
      await queue('Second');
      await expect(workerHub).toBeVisible();
      await expect(page.locator('#messages li')).toHaveText(['First', 'Second']);
      await page.getByRole('button', { name: 'Send all' }).click();
      await expect(page.locator('#receipt')).toHaveText('Sent 2 message(s).');
      await page.getByRole('tab', { name: 'Log' }).click();
      await expect(page.locator('.delivery').first()).toHaveText(/outbox:changed.*service worker/);
    });

    test('notes are kept in SQLite, and another tab takes the file over', async ({ page, context }) => {
      const add = async (tab, text) => {
        await tab.getByLabel('A note').fill(text);
        await tab.getByRole('button', { name: 'Add' }).click();
      };
      await page.goto(`${url}notes.html`);
      await add(page, 'tea, milk');
      await expect(page.locator('#notes .note')).toHaveText(['milk', 'tea'], { timeout: 20_000 });
      const second = await context.newPage();
      await second.goto(`${url}notes.html`);
      await expect(second.locator('#notes .note')).toHaveText(['milk', 'tea']);
      await page.close();
      await expect(second.locator('#leader')).toContainText('this tab');
      await add(second, 'sugar');
      await expect(second.locator('#notes .note')).toHaveText(['sugar', 'milk', 'tea'], { timeout: 20_000 });
    });

    test('tabs share a setting, and the ticker survives closing the leader', async ({ page, context }) => {
      await page.goto(`${url}tabs.html`);
      await expect(page.locator('#tabs li')).toHaveText([/this one.*leads/]);
      await page.getByLabel('Theme').selectOption('dark');
      const second = await context.newPage();
      await second.goto(`${url}tabs.html`);
      await expect(second.locator('#tabs li')).toHaveText([/this one.*follows/, /leads/]);
      await expect(second.getByLabel('Theme')).toHaveValue('dark');
      const ticks = async () => Number(await second.locator('#ticks').textContent());
      await expect.poll(ticks).toBeGreaterThan(1);
      await page.close();
      await expect(second.locator('#tabs li')).toHaveText([/this one.*leads/]);
      const before = await ticks();
      expect(before).toBeGreaterThan(1);
      await expect.poll(ticks).toBeGreaterThan(before);
    });
  });
}
