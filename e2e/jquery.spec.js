import { expect, test } from './harness/test.js';

test.beforeEach(async ({ page, server }) => {
  await page.goto(`${server.url}/library.html`);
  await page.evaluate(() => {
    document.body.innerHTML = '<ul><li>one</li><li>two</li></ul>';
    globalThis.$ = createJQueryMediator(jQuery);
  });
});

test('nothing is allowed until it is configured', async ({ page }) => {
  const members = await page.evaluate(() => [
    $('li').text,
    $('li').length,
    $('li')[0],
    $('li').constructor,
    $.ajax,
    $.fn,
  ]);
  expect(members).toEqual(Array(6).fill(undefined));
});

test('chains, length and elements work, and jQuery itself stays out of reach', async ({ page }) => {
  const found = await page.evaluate(async () => {
    $.mediator.setConfig({
      allowedFunctions: ['find', 'addClass', 'text', 'is', 'on', 'off', 'trigger'],
      allowedProperties: ['length', 'prevObject'],
    });
    const items = $('ul').find('li').addClass('seen');
    let clicks = 0;
    const count = () => clicks++;
    $('ul').on('click', count).trigger('click').off('click', count).trigger('click');
    return {
      basics: [items.length, items[1].className, items[2], $(items[0]).text(), Array.from(items).length, clicks],
      unwrapped: [items.is($('li')), $(items).length],
      hidden: [items.remove, items.jquery, items.prevObject.remove, (await new Promise((resolve) => $(resolve))).ajax],
    };
  });
  expect(found).toEqual({
    basics: [2, 'seen', undefined, 'one', 2, 1],
    unwrapped: [true, 2],
    hidden: Array(4).fill(undefined),
  });
});

test('an allowed ajax reaches a server', async ({ page }) => {
  const answer = await page.evaluate(async () => {
    $.mediator.setConfig({ allowedJQueryFunctionProperties: ['ajax'] });
    return [await $.ajax({ url: '/greeting.json' }), $.get];
  });
  expect(answer).toEqual([{ name: 'greeting' }, undefined]);
});

test('explicit and custom-made functions reach the original through _$el', async ({ page }) => {
  const found = await page.evaluate(() => {
    const calls = [];
    $.mediator.setConfig({
      label: 'custom',
      allowedFunctions: ['last', 'text'],
      explicitFunctions: {
        shout(suffix, given) {
          this._$el.text(this._$el.text().toUpperCase() + suffix);
          calls.push(given === this);
          return this;
        },
      },
      _createPrototypeFunction(name) {
        const { label } = this;
        this._MediatedQueryObject.prototype[name] = function (...args) {
          calls.push(`${label} ${name}`);
          return $.mediator.mediateJQueryResult(this._$el[name](...args));
        };
      },
    });
    const last = $('li').last();
    return [last.shout('!', last).text(), last.first, calls];
  });
  expect(found).toEqual(['TWO!', undefined, ['custom last', true, 'custom text']]);
});

test('narrowing revokes, a bad configuration changes nothing, and a frozen one stays', async ({ page }) => {
  const found = await page.evaluate(() => {
    const codeOf = (work) => {
      try {
        return work();
      } catch (error) {
        return error.code;
      }
    };
    $.mediator.setConfig({ allowedFunctions: ['text', 'remove'], allowedJQueryFunctionProperties: ['ajax'] });
    const items = $('li');
    const [remove, ajax] = [items.remove, $.ajax];
    $.mediator.setConfig({ allowedFunctions: ['text'], provideAccessToDomElementArray: false });
    const narrowed = [items.remove, items[0], $.ajax, codeOf(() => remove.call(items)), codeOf(() => ajax('/a.json'))];
    const bad = codeOf(() => $.mediator.setConfig({ allowedFunctions: 'remove' }));
    $.mediator.freezeConfig();
    $.mediator.getConfig().allowedFunctions.push('remove');
    $.mediator.setConfig({ allowedFunctions: ['remove'] });
    return [narrowed, bad, items.text(), $('li').remove, $.mediator.getConfig().allowedFunctions];
  });
  expect(found).toEqual([
    [undefined, undefined, undefined, 'DENIED', 'DENIED'],
    'INVALID_ARGUMENT',
    'onetwo',
    undefined,
    ['text'],
  ]);
});
