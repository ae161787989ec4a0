import { check, checkKeys } from '../../support/arguments.js';
import { isFunction, tryRead } from '../../support/values.js';
import type { CallDetails, Middleware } from '../../types/middleware.js';
import { describeSpan, recordFailure } from './spans.js';

import {
  context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  propagation,
  ROOT_CONTEXT,
  trace,
  type Context,
  type TextMapPropagator,
  type Tracer,
} from '@opentelemetry/api';

export interface TracingOptions {
  /** Default: one of the global tracer provider. */
  tracer?: Tracer;
  /** Default: the global propagator. */
  propagator?: TextMapPropagator;
}

/** A middleware that makes a span for each send and each receiver, and carries the trace between them in `meta`. */
export function tracing(options: TracingOptions = {}): Middleware {
  checkKeys(options, 'the options of tracing', ['tracer', 'propagator']);
  const { tracer = trace.getTracer('overlord-mediator'), propagator = propagation } = options;
  check(isFunction(tryRead(tracer, 'startSpan')), 'tracer', "one of OpenTelemetry's tracers", tracer);
  const isPropagator = isFunction(tryRead(propagator, 'inject')) && isFunction(tryRead(propagator, 'extract'));
  check(isPropagator, 'propagator', "one of OpenTelemetry's propagators", propagator);

  /** A parent in the call's `meta` comes before the one in `base`. */
  const withSpan = (
    call: CallDetails,
    next: () => Promise<unknown>,
    base: Context,
    isIncoming: boolean,
  ): Promise<unknown> => {
    const parent = propagator.extract(base, call.meta, defaultTextMapGetter);
    const span = tracer.startSpan(...describeSpan(call, isIncoming), parent);
    const active = trace.setSpan(parent, span);
    const given = call.meta;
    call.meta = { ...given };
    propagator.inject(active, call.meta, defaultTextMapSetter);
    const end = (): void => {
      // If an outer middleware tries again, that span is a sibling of this one and not its child.
      call.meta = given;
      span.end();
    };
    const outcome = context.with(active, next);
    outcome.then(end, (error: unknown) => {
      recordFailure(span, call, error);
      end();
    });
    // This is `next`'s own promise, so a synchronous receiver still answers at once.
    return outcome;
  };

  return {
    outgoing: (call, next) => withSpan(call, next, context.active(), false),
    // Whatever is active when a message arrives has nothing to do with it.
    incoming: (call, next) => withSpan(call, next, ROOT_CONTEXT, true),
  };
}
