// What the manual's shorter examples take for granted, beside a `hub` and a `spoke` of their page's schema.
declare const worker: Worker;
declare const frame: HTMLIFrameElement;

declare module 'jquery' {
  const jQuery: { Deferred(): any };
  export default jQuery;
}
