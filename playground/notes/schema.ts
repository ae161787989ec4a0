export type Value = string | number | null;
export type Row = Record<string, Value>;

export interface Transaction {
  run(sql: string, ...values: Value[]): Promise<Row[]>;
}

export interface App {
  apis: {
    db: {
      run(sql: string, ...values: Value[]): Row[];
      transaction(work: (tx: Transaction) => Promise<void>): void;
    };
  };
  topics: { 'db:changed': [] };
}
