import { isError, isName, isString, tryRead } from '../../support/values.js';
import type { CallDetails } from '../../types/middleware.js';

// How calls are described in spans, following OpenTelemetry's conventions for RPC and for messaging.
import { SpanKind, SpanStatusCode, type Span, type SpanOptions } from '@opentelemetry/api';

const systemName = 'overlord-mediator';

function isMessage({ kind }: CallDetails): boolean {
  return kind === 'publish' || kind === 'emit';
}

export function describeSpan(call: CallDetails, isIncoming: boolean): [name: string, SpanOptions] {
  const { kind, name, method } = call;
  if (isMessage(call)) {
    const operation = isIncoming ? 'process' : kind;
    const attributes = {
      'messaging.system': systemName,
      'messaging.operation.name': operation,
      'messaging.operation.type': isIncoming ? 'process' : 'send',
      'messaging.destination.name': name,
    };
    return [`${operation} ${name}`, { kind: isIncoming ? SpanKind.CONSUMER : SpanKind.PRODUCER, attributes }];
  }
  const fullName = method ? `${name}/${method}` : name;
  const attributes = { 'rpc.system.name': systemName, 'rpc.method': fullName };
  return [fullName, { kind: isIncoming ? SpanKind.SERVER : SpanKind.CLIENT, attributes }];
}

export function recordFailure(span: Span, call: CallDetails, error: unknown): void {
  const code = [tryRead(error, 'code')].find(isName);
  span.setAttribute('error.type', code ?? [tryRead(error, 'name')].find(isName) ?? '_OTHER');
  if (code && !isMessage(call)) span.setAttribute('rpc.response.status_code', code);
  span.setStatus({ code: SpanStatusCode.ERROR, message: [tryRead(error, 'message'), error].find(isString) });
  if (isError(error)) span.recordException(error);
}
