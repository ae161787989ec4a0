import { Worker } from 'node:worker_threads';
import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import * as conventions from '@opentelemetry/semantic-conventions/incubating';
import { currentCall } from 'overlord-mediator';
import { tracing } from 'overlord-mediator/opentelemetry';
import { createPool } from 'overlord-mediator/pool';
import { expect, onTestFinished, test } from 'vitest';
import { startTracing } from '../fixtures/tracing/setup.js';
import { testHub, testSpoke } from '../harness/helpers.js';
import { expectCode, failureOf, until } from '../harness/scope.js';

function traced(...mediators) {
  const exporter = new InMemorySpanExporter();
  const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer('test');
  for (const mediator of mediators) mediator.use(tracing({ tracer, propagator: new W3CTraceContextPropagator() }));
  const spans = (count) => until(() => exporter.getFinishedSpans().length >= count && exporter.getFinishedSpans());
  return { tracer, spans };
}

test('one trace follows a call from a thread through the hub to a pool, where meta is passed on', async () => {
  const hub = testHub();
  const spawn = (role) => new Worker(new URL('../fixtures/tracing/thread.js', import.meta.url), { workerData: role });
  const guest = spawn('guest');
  onTestFinished(() => guest.terminate());
  await Promise.all([hub.attach(guest).ready, createPool(hub, 'jobs', () => spawn('member'), { max: 1 }).ready]);
  const ownSpans = startTracing(hub);
  hub.register('shell', {
    async work() {
      const { meta } = currentCall();
      await Promise.resolve();
      return hub.getFacade('jobs', { mode: 'one', meta }).run();
    },
  });
  const ask = (topic) => hub.request(topic, undefined, { timeout: 20_000 });
  expect(await ask('start')).toBe('done');
  const spans = [...(await ownSpans()), ...(await ask('spans:guest')), ...(await ask('spans:member'))];
  const path = [];
  for (let span = spans.find(({ name, kind }) => name === 'jobs/run' && kind === SpanKind.SERVER); span;) {
    path.unshift(span);
    span = spans.find(({ id }) => id === path[0].parent);
  }
  expect(path.map(({ name, kind }) => `${SpanKind[kind]} ${name}`)).toEqual([
    'CLIENT shell/work',
    'SERVER shell/work',
    'CLIENT jobs/run',
    'SERVER jobs/run',
  ]);
  expect(new Set(path.map(({ traceId }) => traceId)).size).toBe(1);
});

test('the receiver runs with its span active, and a send is a child of the active span', async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => context.disable());
  const hub = testHub();
  const spoke = await testSpoke(hub);
  const { tracer, spans } = traced(hub, spoke);
  await spoke.subscribe('saved', () => trace.getActiveSpan().spanContext().spanId).ready;
  const root = tracer.startSpan('click');
  const [activeId] = await context.with(trace.setSpan(context.active(), root), () => hub.publish('saved'));
  const [consumer, producer] = await spans(2);
  expect([consumer.kind, producer.kind]).toEqual([SpanKind.CONSUMER, SpanKind.PRODUCER]);
  expect([activeId, consumer.parentSpanContext.spanId, producer.parentSpanContext.spanId]).toEqual(
    [consumer, producer, root].map((span) => span.spanContext().spanId),
  );
  expect([consumer.name, consumer.attributes]).toEqual([
    'process saved',
    {
      [conventions.ATTR_MESSAGING_SYSTEM]: 'overlord-mediator',
      [conventions.ATTR_MESSAGING_OPERATION_NAME]: 'process',
      [conventions.ATTR_MESSAGING_OPERATION_TYPE]: conventions.MESSAGING_OPERATION_TYPE_VALUE_PROCESS,
      [conventions.ATTR_MESSAGING_DESTINATION_NAME]: 'saved',
    },
  ]);
});

test('a failure sets the error status, and the tries of an outer middleware are siblings', async () => {
  const hub = testHub();
  hub.use({ outgoing: (_, next) => next().catch(next) });
  const { spans } = traced(hub);
  await failureOf(hub.getFacade('nobody', { mode: 'one', timeout: 1 }).run());
  const [first, second] = await spans(2);
  expect([first.status.code, second.parentSpanContext]).toEqual([SpanStatusCode.ERROR, undefined]);
  expect(first.attributes).toEqual({
    [conventions.ATTR_RPC_SYSTEM_NAME]: 'overlord-mediator',
    [conventions.ATTR_RPC_METHOD]: 'nobody/run',
    [conventions.ATTR_RPC_RESPONSE_STATUS_CODE]: 'NO_RECEIVER',
    [conventions.ATTR_ERROR_TYPE]: 'NO_RECEIVER',
  });
});

test('a synchronous receiver still answers as of its return', async () => {
  const hub = testHub();
  const spoke = await testSpoke(hub);
  traced(hub, spoke);
  const counter = { count: 0 };
  await spoke.register('api', { count: () => Object.assign(counter, { count: counter.count + 1 }) }).ready;
  const { count } = hub.getFacade('api', { mode: 'one' });
  expect(await Promise.all([count(), count(), count()])).toEqual([{ count: 1 }, { count: 2 }, { count: 3 }]);
});

test.each(['tracer', 'propagator', 'provider'])('a wrong %s is named', (key) =>
  expectCode(() => tracing({ [key]: {} }), 'INVALID_ARGUMENT', key),
);
