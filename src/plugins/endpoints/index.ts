import { check } from '../../support/arguments.js';
import { isFunction, isObject } from '../../support/values.js';
import { endpointFor } from '../../transport/endpoint.js';
import type { ChildProcessLike, ClusterWorkerLike, ProcessLike, Transport } from '../../types/endpoints.js';
import type { Endpoint } from '../../types/platform.js';
import { textForm } from '../shared/text/wire-form.js';
import { TransportChannel, type Carrier, type WireForm } from '../shared/transport-channel.js';
import { ChildLifetime } from './child-lifetime.js';
import { expectingClones, expectingText, warningOfMisdelivery } from './misdelivery.js';
import { carrierToChild, carrierToParent, type NodeChild, type NodeProcess } from './process-carriers.js';
import { ProcessForm } from './process-form.js';
import { carrierOf, cloneForm, refusingJson } from './transport-carrier.js';

export type { Transport };

function transportEndpoint(transport: object, carrier: Carrier, form: WireForm): Endpoint {
  return endpointFor(
    () => new TransportChannel(carrier, form, { kind: 'port', needsAllow: true, identity: transport }),
  );
}

/** For a channel that makes structured clones before `send` returns, such as Electron's. */
export function createEndpoint(transport: Transport<unknown>): Endpoint {
  const carrier = warningOfMisdelivery(carrierOf(transport, 'createEndpoint'), expectingClones);
  return transportEndpoint(transport, refusingJson(carrier), cloneForm);
}

/** For a channel that carries strings or JSON, such as a webview's. */
export function createTextEndpoint(transport: Transport<string>): Endpoint {
  const carrier = warningOfMisdelivery(carrierOf(transport, 'createTextEndpoint'), expectingText);
  return transportEndpoint(transport, carrier, textForm);
}

/** In the parent: what `fork` or `cluster.fork` returns. `terminate` sends SIGKILL, and resolves on exit. */
export function processEndpoint(child: ChildProcessLike | ClusterWorkerLike): Endpoint & { terminate(): Promise<void> };
/** In the child. */
export function processEndpoint(process: ProcessLike): Endpoint;
export function processEndpoint(given: unknown): Endpoint {
  const target = isObject(given) && isObject(given.process) ? given.process : given;
  const what = 'The argument of processEndpoint';
  const isProcess = isObject(target) && isFunction(target.on) && isFunction(target.kill);
  check(isProcess, what, 'what fork returns, or in the child, process', given);
  check(isFunction(target.send), what, 'a process with an IPC channel, as fork starts one', given);

  const isParent = 'signalCode' in target;
  const endpoint = endpointFor(() => {
    const carrier = isParent
      ? carrierToChild(target as unknown as NodeChild)
      : carrierToParent(target as unknown as NodeProcess);
    return new TransportChannel(carrier, new ProcessForm(), { kind: 'worker', identity: target });
  });
  if (!isParent) return endpoint;
  const lifetime = new ChildLifetime(target as unknown as NodeChild);
  // A pool calls `unref`, as it does for a thread.
  return Object.assign(endpoint, { terminate: () => lifetime.terminate(), unref: () => lifetime.unref() });
}
