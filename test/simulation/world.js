// The contexts of a run. A seat is a name in the plan; each time that it is filled anew, that is another context.
import { isGuestSeat, isLightSeat, lineageOf, parentSeatOf, rightsOf } from './names.js';
import { codecs } from './operations/references.js';
import { createLink } from './platform/link.js';
import { Platform } from './platform/platform.js';
import { TaskQueue, Thread } from './platform/scheduler.js';

export const defaultTimeout = 5000;
const connectTimeout = 3000;

export class World {
  contexts = [];
  seats = new Map();
  #libraryFor;
  #agenda;
  #options;

  /** `libraryFor(seat, plan)` gives a build, as `loadLibrary` makes it. */
  constructor(plan, history, libraryFor) {
    this.plan = plan;
    this.cast = new Set(
      [...plan.opening, ...plan.steps].flatMap(({ seat }) => (seat.includes('/') ? lineageOf(seat) : seat)),
    );
    this.history = history;
    this.platform = new Platform(plan);
    this.scheduler = this.platform.scheduler;
    this.#libraryFor = libraryFor;
    this.#options = { timeout: defaultTimeout, codecs: plan.hasCodecs ? codecs : undefined };
    this.#agenda = new TaskQueue(new Thread(this.scheduler, 'world'), 'agenda');
  }

  /** The contexts that have neither died nor closed. */
  get present() {
    return this.contexts.filter(({ thread, closed }) => !thread.isDead && !closed);
  }

  /** For what happens outside every context. */
  at(time, work) {
    this.#agenda.at(time, work);
  }

  /** A hub starts with all its spokes, and a spoke with its children. */
  start(seat) {
    const parent = this.seats.get(parentSeatOf(seat));
    const context = this.#createContext(seat, parent);
    if (parent) this.#startSpoke(context);
    else
      context.run(() => {
        this.#adopt(context, context.library.createHub({ name: seat, ...this.#options }));
        this.join(context, context.tabOutages[0]);
      });
    for (const other of this.cast) if (parentSeatOf(other) === seat) this.start(other);
  }

  /** Runs in the hub, and ends that outage. */
  join(hub, outage) {
    if (hub.closed) return;
    hub.tabs = hub.library.joinTabs(hub.mediator, { share: 'all' });
    outage.until = hub.thread.now;
    this.history.watch(hub, 'joining', hub.tabs.ready);
  }

  /** Runs in the spoke's parent, which may be its hub, and ends that outage. */
  attach(spoke, outage) {
    const { hub, parent, seat, link, isGuest } = spoke;
    if (parent.closed || spoke.closed || spoke.thread.isDead) return;
    const allow = isGuest && parent === hub ? rightsOf(seat, this.cast) : 'all';
    const options = { name: seat.split('/').at(-1), allow, connectTimeout };
    spoke.attachment =
      parent === hub
        ? hub.mediator.attach(link.worker, options)
        : parent.library.attachChild(parent.mediator, link.worker, options);
    outage.until = parent.thread.now;
    this.history.watch(parent, `attaching ${spoke.name}`, spoke.attachment.ready);
  }

  /** A spoke that a pool attaches itself. */
  spawn(hub, seat) {
    const member = this.#createContext(seat, hub);
    this.#connect(member);
    member.outages[0].until = hub.thread.now;
    return member;
  }

  #startSpoke(spoke) {
    this.#connect(spoke);
    spoke.parent.run(() => this.attach(spoke, spoke.outages[0]));
  }

  #connect(spoke) {
    const { parent, library } = spoke;
    spoke.link = createLink(parent.thread, spoke.thread);
    spoke.run(() => {
      if (spoke.isLight) this.history.counts.lightSpokes++;
      const connect = spoke.isLight ? library.connectLight : library.connect;
      this.#adopt(spoke, connect({ to: spoke.link.parentPort, connectTimeout, ...this.#options }));
      this.history.watch(spoke, 'connecting', spoke.mediator.ready);
    });
  }

  #createContext(seat, parent) {
    const hub = parent?.hub;
    const name = `${seat}#${this.contexts.filter((other) => other.seat === seat).length + 1}`;
    const { thread, globals, timers } = this.platform.startThread(name);
    const script = new TaskQueue(thread, 'script');
    const starting = () => ({ from: thread.now, until: Infinity, isStart: true });
    const library = this.#libraryFor(seat, this.plan)(globals);
    const context = {
      name,
      seat,
      thread,
      timers,
      history: this.history,
      isGuest: isGuestSeat(seat),
      isLight: Boolean(this.plan.hasLightSpokes && library.connectLight && isLightSeat(seat, this.cast)),
      library,
      /** When a spoke had no link to its hub, or a context was gone. */
      outages: hub ? [starting(), ...(parent === hub ? [] : parent.outages)] : [],
      parent,
      /** When a hub may have had no link to the other tabs. */
      tabOutages: hub ? [] : [starting()],
      /** What the operation `dispose` can choose from. */
      disposables: [],
      /** As a task of its own. */
      run: (work, delay = 0) => void script.at(Math.max(this.scheduler.now, delay && thread.now + delay), work),
      sleep: (delay) => new Promise((resolve) => context.run(resolve, delay)),
    };
    context.hub = hub ?? context;
    this.contexts.push(context);
    this.seats.set(seat, context);
    return context;
  }

  #adopt(context, mediator) {
    const { history } = this;
    context.mediator = mediator;
    history.mark(context, () => 'starts');
    mediator.on('error', (error) => {
      history.errorEvents.push({ context, error, ...history.mark(context, () => `error event: ${error?.message}`) });
    });
  }
}
