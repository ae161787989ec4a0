import { expect, test } from '@playwright/test';
import { servePlayground } from './harness/playground.js';

test('three tabs write to one SQLite file while leaders are closed, and no saved note is lost or doubled', async ({
  context,
}) => {
  // Five tabs redraw after every write, so on a busy machine one write can take seconds.
  test.slow();
  const server = await servePlayground();
  const saved = [];
  await context.exposeFunction('noteSaved', (text) => saved.push(text));
  const open = async () => {
    const page = await context.newPage();
    await page.goto(`${server.resolvedUrls.local[0]}notes.html`);
    await expect(page.locator('#leader')).toHaveText(/tab-/);
    return page;
  };
  /** Each write follows the outcome of the last. Every other one is a transaction of two notes. */
  const keepWriting = (page, name) =>
    page.evaluate((prefix) => {
      let count = 0;
      const write = () => {
        document.querySelector('#text').value =
          ++count % 2 ? `${prefix}${count}` : `${prefix}${count}a,${prefix}${count}b`;
        document.querySelector('#form').requestSubmit();
      };
      const writeNext = async () => {
        const outcome = document.querySelector('#writes li');
        if (outcome.className === 'saved') await noteSaved(outcome.firstChild.textContent);
        if (globalThis.isStopping) globalThis.hasStopped = true;
        else write();
      };
      new MutationObserver(() => void writeNext()).observe(document.querySelector('#writes'), { childList: true });
      write();
    }, name);
  const awaitProgress = async (names) => {
    const from = saved.length;
    const counts = () => names.map((name) => saved.slice(from).filter((text) => text.startsWith(name)).length);
    await expect.poll(() => Math.min(...counts()), { timeout: 60_000 }).toBeGreaterThan(3);
  };

  try {
    const tabs = new Map();
    for (const name of 'ABCDE') tabs.set(name, await open());
    const writers = ['A', 'B', 'C'];
    for (const name of writers) await keepWriting(tabs.get(name), name);
    // Web Locks go by the order of asking, so A leads, and then B.
    for (const successor of ['D', 'E']) {
      await awaitProgress(writers);
      const leader = tabs.get(writers.shift());
      await expect(leader.locator('#leader')).toContainText('this tab');
      await leader.close();
      writers.push(successor);
      await keepWriting(tabs.get(successor), successor);
    }
    await awaitProgress(writers);
    for (const page of writers.map((name) => tabs.get(name))) {
      await page.evaluate(() => (globalThis.isStopping = true));
      await page.waitForFunction(() => globalThis.hasStopped);
    }

    const last = tabs.get('E');
    await last.getByLabel('A note').fill('rolled back,,');
    await last.getByRole('button', { name: 'Add' }).click();
    await expect(last.locator('#writes li').first()).toContainText('none was added');
    await last.getByLabel('A note').fill('<b>last</b>');
    await last.getByRole('button', { name: 'Add' }).click();
    for (const page of writers.map((name) => tabs.get(name))) {
      await expect(page.locator('#notes .note').first()).toHaveText('<b>last</b>');
      const notes = await page.locator('#notes .note').allTextContents();
      expect(new Set(notes).size).toBe(notes.length);
      expect(notes).toEqual(expect.arrayContaining(saved.flatMap((text) => text.split(','))));
      expect(notes).not.toContain('rolled back');
      const halves = (ending) => notes.filter((note) => note.endsWith(ending)).map((note) => note.slice(0, -1));
      expect(halves('a')).toEqual(halves('b'));
    }
  } finally {
    await server.close();
  }
});
