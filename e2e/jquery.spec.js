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

test('allowed classes work with new and instanceof', async ({ page }) => {
  const found = await page.evaluate(async () => {
    $.mediator.setConfig({ allowedJQueryFunctionProperties: ['Deferred', 'Event', 'Callbacks'] });
    const event = new $.Event('save', { size: 2 });
    return [
      await new $.Deferred((made) => made.resolve(1)),
      event.size,
      event instanceof $.Event,
      new $.Callbacks().fired(),
    ];
  });
  expect(found).toEqual([1, 2, true, false]);
});

test('the first configuration can be built on getConfig, and results act as objects', async ({ page }) => {
  const found = await page.evaluate(() => {
    $.mediator.setConfig({ ...$.mediator.getConfig(), allowedProperties: ['length'] });
    const items = $('li');
    return [
      items[0].textContent,
      items.length,
      `${items}`,
      items + '',
      items.hasOwnProperty('remove'),
      items.valueOf() === items,
    ];
  });
  expect(found).toEqual(['one', 2, '[object Object]', '[object Object]', false, true]);
});

test('the steps run in order, on the configuration, and can extend the defaults', async ({ page }) => {
  const found = await page.evaluate(() => {
    const defaults = $.mediator.getConfig();
    const log = [];
    const steps = [
      '_createAllowedJqueryFunctions',
      '_createAllowedJQueryFunction',
      '_setMediatedQueryObjectPrototype',
      '_createPrototypeForMediatedQueryObject',
      '_createPrototypeFunction',
      '_jQueryMediator',
      '_exposeAllowedjQueryObjectProperties',
    ];
    const config = {
      label: 'mine',
      allowedFunctions: ['text', 'html'],
      allowedProperties: ['length'],
      allowedJQueryFunctionProperties: ['inArray'],
      explicitFunctions: { html: () => 'explicit' },
    };
    for (const step of steps) {
      config[step] = function (...args) {
        log.push(`${this.label} ${step}`);
        return defaults[step].apply(this, args);
      };
    }
    $.mediator.setConfig(config);
    const items = $('li', document.body);
    const values = [items.text(), items.html(), items.length, items[1].textContent, $.inArray(2, [1, 2])];
    return { values, log: [...new Set(log)], expected: steps.map((step) => `mine ${step}`) };
  });
  expect(found.values).toEqual(['onetwo', 'explicit', 2, 'two', 1]);
  expect(found.log).toEqual(found.expected);
});

test('an own _jQueryMediator and own statics apply to $, until the next configuration', async ({ page }) => {
  const found = await page.evaluate(() => {
    const query = (selector) => $.mediator.mediateJQueryResult(jQuery(selector).last());
    $.mediator.setConfig({
      allowedFunctions: ['text'],
      _jQueryMediator: query,
      _createAllowedJqueryFunctions() {
        this._createAllowedJQueryFunction('inArray');
        this._jQueryMediator.version = () => 'mine';
      },
    });
    const first = [$('li').text(), $.inArray(1, [1]), query.inArray(1, [1]), $.version()];
    $.mediator.setConfig({ allowedFunctions: ['text'], _jQueryMediator: $ });
    return [first, $('li').text(), [$.inArray, $.version, query.inArray, query.version]];
  });
  expect(found).toEqual([['two', 0, 0, 'mine'], 'onetwo', Array(4).fill(undefined)]);
});

for (const style of ['function', 'class']) {
  test(`results can be made by an own ${style}`, async ({ page }) => {
    const found = await page.evaluate((chosen) => {
      const expose = (result, $el) => $.mediator.getConfig()._exposeAllowedjQueryObjectProperties(result, $el);
      const Result = {
        function: function ($el) {
          this._$el = $el;
          expose(this, $el);
        },
        class: class {
          constructor($el) {
            expose(this, $el);
          }
        },
      }[chosen];
      $.mediator.setConfig({
        allowedFunctions: ['find', 'is'],
        allowedProperties: ['length'],
        explicitFunctions: {
          size() {
            return this._$el.length;
          },
        },
        _MediatedQueryObject: Result,
      });
      const items = $('ul').find('li');
      const made = [
        items instanceof Result,
        items.length,
        items.size(),
        items[0].textContent,
        items.is(items),
        items.remove,
      ];
      $.mediator.setConfig({ _MediatedQueryObject: Result });
      return [made, [items.find, items.size, items.length, $('li').find]];
    }, style);
    expect(found).toEqual([[true, 2, 2, 'one', true, undefined], Array(4).fill(undefined)]);
  });
}

test('own steps for exposing and for the prototype take the place of the defaults', async ({ page }) => {
  const found = await page.evaluate(() => {
    const allowed = { allowedFunctions: ['text'], allowedProperties: ['length', 'jquery'] };
    $.mediator.setConfig({
      ...allowed,
      _exposeAllowedjQueryObjectProperties(wrapper, $el) {
        wrapper.length = $el.length * 10;
      },
    });
    const exposed = [$('li').length, $('li').jquery, $('li')[0]];
    const base = { kind: () => 'base' };
    $.mediator.setConfig({
      ...allowed,
      explicitFunctions: { unused() {} },
      _setMediatedQueryObjectPrototype() {
        this._MediatedQueryObject.prototype = base;
      },
    });
    const based = [$('li').kind(), $('li').text(), $('li').length, $('li').unused];
    $.mediator.setConfig({
      ...allowed,
      _createPrototypeForMediatedQueryObject() {
        this._createPrototypeFunction('html');
      },
    });
    return [exposed, based, [$('li').html(), $('li').text, $('li').kind, Object.keys(base)]];
  });
  expect(found).toEqual([
    [20, undefined, undefined],
    ['base', 'onetwo', 2, undefined],
    ['one', undefined, undefined, ['kind']],
  ]);
});

test('mediateJQueryResult can be replaced, and nothing can once the configuration is frozen', async ({ page }) => {
  const found = await page.evaluate(() => {
    $.mediator.setConfig({ allowedFunctions: ['find', 'text'] });
    const wrap = $.mediator.mediateJQueryResult;
    $.mediator.mediateJQueryResult = ($el) => Object.assign(wrap($el), { count: $el.length });
    $.mediator.freezeConfig();
    $.mediator.mediateJQueryResult = ($el) => $el;
    let code;
    try {
      $.mediator.getConfig()._createPrototypeFunction('remove');
    } catch (error) {
      code = error.code;
    }
    return [$('ul').count, $('ul').find('li').count, $('li').remove, code];
  });
  expect(found).toEqual([1, 2, undefined, 'DENIED']);
});

test('a step that is no function, or that throws, leaves the last configuration in force', async ({ page }) => {
  const found = await page.evaluate(() => {
    $.mediator.setConfig({ allowedFunctions: ['text'] });
    const configs = [
      { _jQueryMediator: 'query' },
      { _MediatedQueryObject: () => {} },
      { allowedJQueryFunctionProperties: ['ajax'], _setMediatedQueryObjectPrototype: () => JSON.parse('{') },
    ];
    const failures = configs.map((config) => {
      try {
        return $.mediator.setConfig(config);
      } catch (error) {
        return error.code ?? error.name;
      }
    });
    return [failures, $('li').text(), $.ajax];
  });
  expect(found).toEqual([['INVALID_ARGUMENT', 'INVALID_ARGUMENT', 'SyntaxError'], 'onetwo', undefined]);
});
