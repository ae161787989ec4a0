// What the manual's shorter examples take for granted, beside a `hub` and a `spoke` of their page's schema.
declare const worker: Worker;
declare const frame: HTMLIFrameElement;

declare module 'jquery' {
  const jQuery: { Deferred(): any };
  export default jQuery;
}

// The parts of other platforms that the recipes of endpoints.md use.
declare module 'vscode' {
  type Event<Value> = (listener: (value: Value) => unknown) => { dispose(): unknown };
  export interface WebviewPanel {
    webview: { postMessage(message: any): PromiseLike<boolean>; onDidReceiveMessage: Event<any> };
    onDidDispose: Event<void>;
  }
}

declare module 'electron' {
  export interface MessagePortMain extends NodeJS.EventEmitter {
    postMessage(message: any): void;
    start(): void;
  }
}
