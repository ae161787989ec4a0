export interface App {
  apis: { outbox: { add(message: string): void; list(): string[]; flush(): number } };
  topics: { 'outbox:changed': [messages: string[]] };
}
