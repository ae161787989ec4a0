export interface App {
  apis: { outbox: { add(message: string): void; list(): string[]; flush(): number } };
  topics: { 'outbox:changed': [messages: string[]] };
}

/** What the worker's hub lets the pages' inspectors see. */
export const inspection = { channel: 'outbox', share: { apis: ['outbox'], topics: ['outbox:changed'] } } as const;
