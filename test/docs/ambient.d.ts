// What the manual's shorter examples take for granted.
declare const hub: import('overlord-mediator').Hub;
declare const spoke: import('overlord-mediator').Spoke;
declare const worker: Worker;
declare const frame: HTMLIFrameElement;

declare module 'jquery' {
  const jQuery: { Deferred(): any };
  export default jQuery;
}
