import { currentCall, PublicError, remote, whenReleased, type Permissions } from 'overlord-mediator';
import { validate } from 'overlord-mediator/validation';
import { z } from 'zod';
import { byId, make } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { createConsent } from './consent.js';
import { codecs, Passage, type Editor, type Snapshot } from './schema.js';

const hub = startPage<Editor>('editor', { codecs });
const area = byId<HTMLTextAreaElement>('text');

// A permission says who may call, and these rules what they may pass.
hub.use(
  validate<Editor>({
    apis: {
      document: {
        watch: [z.custom((value) => typeof value === 'function', 'Expected a listener')],
        open: [],
        replace: [z.instanceof(Passage), z.string().max(1000)],
      },
      status: { show: [z.object({ text: z.string().min(1).max(40), tone: z.enum(['good', 'bad']) })] },
      consent: { askToEdit: [] },
    },
    unlisted: 'refuse',
  }),
);

function takeSnapshot(content: string): Snapshot {
  const words = Array.from(content.matchAll(/[\p{L}\p{N}']+/gu), (match) => new Passage(match.index, match[0]));
  return {
    countWords: () => words.length,
    find(given) {
      // `validate` does not cover the methods of a reference.
      const wanted = new Set(z.array(z.string()).max(1000).parse(given));
      return words.filter(({ text }) => wanted.has(text));
    },
  };
}

hub.register('document', {
  watch(listener) {
    const notify = (): void => void listener();
    area.addEventListener('input', notify);
    void whenReleased(listener).then(() => area.removeEventListener('input', notify));
  },
  open: () => remote(takeSnapshot(area.value)),
  replace(passage, text) {
    if (!passage.isIn(area.value)) throw new PublicError('The document has changed there', { code: 'STALE' });
    area.setRangeText(text, passage.start, passage.end);
    area.dispatchEvent(new Event('input'));
  },
});

const statuses = new Map<string, HTMLElement>();
hub.register('status', {
  show({ text, tone }) {
    const { name } = currentCall().caller;
    statuses.set(name, make('li', tone, `${name}: ${text}`));
    byId('status').replaceChildren(...statuses.values());
  },
});

const rightsOf = (mayEdit: boolean): Permissions<Editor> => ({
  call: { document: mayEdit ? '*' : ['watch', 'open'], status: '*', consent: '*' },
});
const proofreader = hub.attach(byId<HTMLIFrameElement>('proofreader'), {
  name: 'proofreader',
  origin: 'null',
  allow: rightsOf(false),
  limits: { rate: 200, entries: 50 },
});
const ask = createConsent((mayEdit) => hub.setAllow(proofreader, rightsOf(mayEdit)));
hub.register('consent', { askToEdit: () => ask(currentCall().signal) }, { concurrency: 1 });

hub.attach(byId<HTMLIFrameElement>('nuisance'), {
  name: 'nuisance',
  origin: 'null',
  allow: { call: { status: '*' } },
  limits: { rate: 10, entries: 50 },
});
